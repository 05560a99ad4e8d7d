"""beatwarp prune"""

import os
from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from beatwarp.cli.options import DEFAULT_OUT, Fs, Lead, Out, Seconds, Start, TimeScale, say
from beatwarp.errors import BeatwarpError

ONE_KIND_SHARE = 2 / 3
"""A folder with more of one kind may well hold one class."""


class MethodName(StrEnum):
    kinds = "kinds"
    typical = "typical"
    mee = "mee"


Method = Annotated[
    MethodName,
    typer.Option(
        "--method",
        help="kinds keeps more of what is rare, such as AF, and is for a mixed folder only. "
        "typical mirrors the folder, and is for one class. mee spreads over the entropy. "
        "Only kinds has trained better than a random choice.",
    ),
]
Folder = Annotated[
    Path, typer.Argument(metavar="FOLDER", help="The recordings. None is changed or deleted.")
]
Keep = Annotated[int, typer.Option("--keep", metavar="COUNT", help="How many recordings to keep.")]
MinQuality = Annotated[
    float,
    typer.Option("--min-quality", metavar="0..1", help="Keep no recording of lower quality."),
]


def command(
    folder: Folder,
    keep: Keep,
    min_quality: MinQuality = 0.0,
    lead: Lead = None,
    fs: Fs = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    time_scale: TimeScale = None,
    out: Out = DEFAULT_OUT,
    method: Method = MethodName.kinds,
) -> None:
    """Choose a subset of a folder's recordings to train on or to label."""
    from rich.console import Console
    from rich.progress import track

    from beatwarp.analysis.assessing import Candidate, assess
    from beatwarp.output import results_folder, write_csv
    from beatwarp.recordings import recordings_in
    from beatwarp.recordings.opening import locate_folder
    from beatwarp.screening.pruning import subset

    if not 0 <= min_quality <= 1:
        raise BeatwarpError(f"--min-quality cannot be {min_quality:g}: give a number from 0 to 1.")
    if not (found := locate_folder(folder)):
        raise BeatwarpError(f"{folder} is not a folder: name a folder of recordings.")
    paths = recordings_in(found, out)
    if not 1 <= keep <= len(paths):
        raise BeatwarpError(
            f"Cannot keep {keep} of the {len(paths)} files in {folder}: "
            f"give --keep from 1 to {len(paths)}."
        )

    with results_folder(out) as draft:
        console = Console(stderr=True)
        assessed = [
            assess(
                path,
                lead=lead,
                fs=fs,
                start=start,
                seconds=seconds,
                time_scale=time_scale,
                min_quality=min_quality,
            )
            for path in track(
                paths, "Measuring", console=console, transient=True, disable=not console.is_terminal
            )
        ]
        rows = [row for row, _ in assessed]
        usable = [row for row, portrait in assessed if portrait]
        left_out = [row for row in rows if row.problem]
        say(*(f"Left out {row.recording}. {row.problem}" for row in left_out[:5]))
        if len(usable) < keep:
            raise BeatwarpError(
                f"Only {len(usable)} of the {len(rows)} files can be used, fewer than {keep}: "
                "lower --keep, or mend what is listed above."
            )
        chosen = subset([portrait for _, portrait in assessed if portrait], keep, method)
        ranks = {usable[index].recording: rank for rank, index in enumerate(chosen, 1)}
        recordings, *others = zip(*rows, strict=True)
        write_csv(
            draft / "prune.csv",
            {
                "recording": recordings,
                "kept": [name in ranks for name in recordings],
                "rank": [ranks.get(name) for name in recordings],
                **dict(zip(Candidate._fields[1:], others, strict=True)),
            },
        )
        (draft / "kept.txt").write_bytes(b"".join(os.fsencode(name) + b"\n" for name in ranks))
    kind, count = Counter(row.kind for row in usable).most_common(1)[0]
    if method == MethodName.kinds and ONE_KIND_SHARE < count / len(usable) < 1:
        say(
            f"Most recordings are of the kind '{kind}', and the exceptions were favoured. "
            "If the folder holds one class, use --method typical."
        )
    say(
        f"Kept {keep:,} of {len(usable):,} recordings. Files left out: {len(left_out):,}.",
        f"Wrote kept.txt, prune.csv in {out}.",
    )
