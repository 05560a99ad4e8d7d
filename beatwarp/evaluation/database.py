"""From what the user typed to annotated records, each with the stretch that is scored."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.beats.spans import Spans, as_spans
from beatwarp.errors import BeatwarpError
from beatwarp.evaluation import mitdb
from beatwarp.evaluation.episodes import Agreement, score_af, score_runs, score_vf
from beatwarp.evaluation.reference import Reference, read_reference
from beatwarp.evaluation.scoring import LEARNING_S, WINDOW_S, Score, score
from beatwarp.recordings import Recording, open_recording
from beatwarp.recordings.opening import locate_folder
from beatwarp.stored import read_text

_SETS = {"DS1": mitdb.DS1, "DS2": mitdb.DS2}


@dataclass(frozen=True)
class AnnotatedRecord:
    name: str
    recording: Recording
    reference: Reference
    start_s: float
    end_s: float
    """The scored stretch, in seconds from the start of the record."""

    def score_episodes(
        self, samples: NDArray[np.int64], labels: NDArray[np.str_], af: Spans, vf: Spans
    ) -> dict[str, Agreement]:
        """All in the input's samples. A record without reference beats has no runs to score."""
        reference, recording = self.reference, self.recording
        end = min(self.end_s * reference.fs, recording.first_sample + recording.samples)
        scored = as_spans([min(round(self.start_s * reference.fs), end), end])
        agreements = score_af(reference, af, scored) | score_vf(reference, vf, scored)
        if len(reference.samples) and not reference.paced:
            agreements |= score_runs(reference, samples, labels, vf, scored)
        return agreements

    def score(self, samples: ArrayLike, labels: ArrayLike | None = None) -> Score:
        if not len(self.reference.samples):
            return Score()  # only its rhythms are marked
        return score(self.reference, samples, labels, start_s=self.start_s, end_s=self.end_s)


def open_database(
    sources: Sequence[str | Path],
    *,
    records: str | None = None,
    annotations: str = "atr",
    lead: str | None = None,
    fs: float | None = None,
    start: float = 0.0,
    seconds: float | None = None,
    learning_s: float = LEARNING_S,
    trim: bool = False,
    time_scale: float | None = None,
    ec57_classes: bool = False,
    rhythms_suffice: bool = False,
) -> tuple[list[AnnotatedRecord], list[str]]:
    """Opens every record of these folders, databases or single records. Also gives notes.

    ``records`` is "DS1", "DS2" or names with commas between. ``trim`` scores a record only from
    its first reference beat to its last. Any fault shows here, before a record is analysed.
    A record that marks rhythms and no beats is left out, unless ``rhythms_suffice``.
    """
    if not 0 <= learning_s < math.inf:
        raise BeatwarpError(f"--learning is {learning_s:g}: give a time in seconds from 0 up.")
    annotations = annotations.lstrip(".")
    paths, unannotated = _find(sources, _wanted(records), annotations)
    opened, empty = [], []
    for name, path in paths.items():
        recording = open_recording(
            path, lead=lead, fs=fs, start=start, seconds=seconds, time_scale=time_scale
        )
        reference = read_reference(recording, annotations)
        if ec57_classes:
            reference = reference.with_ec57_classes()
        span = recording.first_sample / recording.fs + learning_s, math.inf
        if trim and len(reference.samples):
            first, last = reference.samples[[0, -1]] / reference.fs
            span = max(span[0], first - WINDOW_S), last + WINDOW_S
        record = AnnotatedRecord(name, recording, reference, *span)
        last_mark = reference.samples[-1] if len(reference.samples) else -1
        if rhythms_suffice and last_mark < 0 and len(reference.spans(*reference.rhythms)):
            last_mark = recording.first_sample + recording.samples - 1
        if last_mark >= span[0] * reference.fs:
            opened.append(record)
        else:
            empty.append(name)
    if not opened:
        raise BeatwarpError(
            f"No .{annotations} file marks a beat after the first {learning_s:g} s: "
            "shorten --learning, or name the files of beat labels with --annotations."
        )
    reasons = {
        f"no .{annotations} file": unannotated,
        f"no reference beat after {learning_s:g} s": empty,
    }
    notes = [f"Left out, with {why}: {', '.join(n)}." for why, n in reasons.items() if n]
    return opened, notes + [f"{r.name}: {text}" for r in opened for text in r.recording.warnings]


def _wanted(records: str | None) -> list[str]:
    if records is None:
        return []
    words = re.findall(r"[^,\s]+", records)
    if not words:
        raise BeatwarpError("--records is empty: give DS1, DS2, or names with commas between.")
    return [name for word in words for name in _SETS.get(word.upper(), [word])]


def _find(
    sources: Sequence[str | Path], wanted: list[str], annotations: str
) -> tuple[dict[str, str | Path], list[str]]:
    """The path of each record by a name of its own, and the names that lack annotations."""
    found: list[str | Path] = []
    unannotated = []
    for source in sources:
        folder = locate_folder(source)
        if folder and wanted:
            found += [folder / name for name in wanted]
        elif folder:
            for path in _listed(folder):
                if Path(f"{path}.{annotations}").is_file():
                    found.append(path)
                else:
                    unannotated.append(path.name)
        elif wanted or source == "mitdb":
            found += [f"{source}/{name}" for name in wanted or mitdb.ALL]
        elif re.fullmatch(r"[a-z][a-z0-9-]*", str(source)) and not Path(f"{source}.hea").exists():
            raise BeatwarpError(
                f"There is no database {source} here or under BEATWARP_DATA: "
                "give its folder, or name the records to download with --records."
            )
        else:
            found.append(source)
    if not found:
        raise BeatwarpError(
            f"{', '.join(map(str, sources))} holds no WFDB record with a .{annotations} file: "
            "give an annotated database, and the extension of its files with --annotations."
        )
    whole = {os.path.normpath(path).removesuffix(".hea"): path for path in found}
    short = {Path(name).name: path for name, path in whole.items()}
    return short if len(short) == len(whole) else whole, unannotated


def _listed(folder: Path) -> list[Path]:
    """The records that RECORDS names, or else every header in the folder."""
    if not (folder / "RECORDS").is_file():
        return [header.with_suffix("") for header in sorted(folder.glob("*.hea"))]
    paths = []
    for line in filter(None, map(str.strip, read_text(folder / "RECORDS").splitlines())):
        path = folder / line
        below = path.is_dir() and folder.resolve() in path.resolve().parents
        paths += _listed(path) if below else [path]
    return paths
