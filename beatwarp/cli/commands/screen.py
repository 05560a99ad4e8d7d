"""beatwarp screen"""

from typing import Annotated

import typer

from beatwarp.cli.options import (
    DEFAULT_OUT,
    ConfigFile,
    Fs,
    Input,
    Lead,
    Out,
    Seconds,
    Start,
    TimeScale,
    open_input,
    say,
)

Threshold = Annotated[
    float | None,
    typer.Option(
        "--threshold",
        metavar="RATIO",
        help="Flag beats whose fluctuation is above this. An early beat needs less. Default: 0.7.",
    ),
]
Annotations = Annotated[
    str | None,
    typer.Option(
        "--annotations",
        metavar="EXT",
        help="Check the beat labels in this WFDB annotation file, such as atr, against the shapes.",
    ),
]


def command(
    source: Input = None,
    lead: Lead = None,
    fs: Fs = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    time_scale: TimeScale = None,
    threshold: Threshold = None,
    annotations: Annotations = None,
    config: ConfigFile = None,
    out: Out = DEFAULT_OUT,
) -> None:
    """Flag odd beats and noise without labels, by morphological entropy."""
    from beatwarp.analysis import analyse_recording
    from beatwarp.configuration import load_configuration
    from beatwarp.errors import BeatwarpError
    from beatwarp.evaluation import read_reference
    from beatwarp.output import results_folder, write_csv, write_json
    from beatwarp.report import REPORT, write_report
    from beatwarp.screening.mislabels import mislabels
    from beatwarp.screening.recording import checked_threshold, screen

    threshold = checked_threshold(threshold)
    sizes, settings = load_configuration(config)
    recording = open_input(source, lead, fs, start, seconds, time_scale)
    given = None
    if annotations is not None:
        given = read_reference(recording, annotations)
        if not len(given.samples):
            raise BeatwarpError(
                f"The annotations '{annotations}' label no beat in this part of {recording.name}: "
                "name a file with beat labels, such as atr."
            )

    with results_folder(out) as draft:
        analysis = analyse_recording(recording, config=sizes, settings=settings)
        say(*analysis.signal.notes)
        screening = screen(analysis, threshold)
        summary = screening.summary(recording.fs)
        write_csv(draft / "screen.csv", screening.columns())
        write_json(draft / "screen.json", summary)
        write_report(analysis, draft / REPORT, screening=screening)
        lines = [
            f"Beats: {summary['beats']:,}. Flagged: {summary['flagged']:,}. "
            f"Quality: {summary['quality']:.2f}. Noisy: {summary['noisy_s']:,.1f} s."
        ]
        if given is not None:
            suspects = mislabels(analysis, screening, given)
            write_csv(draft / "mislabels.csv", suspects)
            lines.append(
                f"Labels that disagree with the beat's shape: {len(suspects['sample']):,}."
            )
        lines.append(f"Wrote {', '.join(sorted(path.name for path in draft.iterdir()))} in {out}.")
    say(*lines)
