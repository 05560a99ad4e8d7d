"""beatwarp measure"""

import math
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

ANNOTATOR = "bwv"

Marks = Annotated[
    str | None,
    typer.Option(
        "--marks",
        metavar="FILE",
        help="Your own marks of a few beats: corrected rows of waves.csv, or the extension of a "
        "WFDB annotation file, such as q1c. Default: automatic marks.",
    ),
]


def command(
    source: Input = None,
    lead: Lead = None,
    fs: Fs = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    time_scale: TimeScale = None,
    marks: Marks = None,
    config: ConfigFile = None,
    out: Out = DEFAULT_OUT,
) -> None:
    """Mark the waves of every beat, and measure QT."""
    from beatwarp.analysis import analyse_recording
    from beatwarp.configuration import load_configuration
    from beatwarp.output import results_folder, write_annotations, write_csv, write_json
    from beatwarp.report import REPORT, write_report
    from beatwarp.waves import measure
    from beatwarp.waves.annotations import annotations_from_marks
    from beatwarp.waves.marks_file import read_marks
    from beatwarp.waves.results import FORMAT, VERSION

    sizes, settings = load_configuration(config)
    recording = open_input(source, lead, fs, start, seconds, time_scale)
    given = None if marks is None else read_marks(marks, recording)
    with results_folder(out) as draft:
        analysis = analyse_recording(recording, config=sizes, settings=settings)
        say(*analysis.signal.notes)
        waves = measure(analysis, given)
        if given:
            used, _ = given.on_beats(waves.sample, waves.fs / waves.time_scale)
            say(f"Beats with your marks: {len(used):,} of the {len(given.samples):,} in {marks}.")
        summary = waves.summary()
        about = {"recording": recording.name, "lead": recording.lead, "fs": recording.fs}
        write_csv(draft / "waves.csv", waves.columns())
        write_json(draft / "summary.json", {"format": FORMAT, "version": VERSION} | about | summary)
        kept = analysis.is_beat
        times, symbols, numbers = annotations_from_marks(
            waves.sample[kept], analysis.beats.label[kept].tolist(), waves.marks[kept]
        )
        annotations = draft / f"{recording.name}.{ANNOTATOR}"
        write_annotations(annotations, times, symbols, recording.fs, numbers=numbers)
        write_report(analysis, draft / REPORT, waves=waves)
        names = ", ".join(sorted(path.name for path in draft.iterdir()))

    figures = {
        "Heart rate: {:.0f} a minute.": summary["heart_rate_bpm"],
        "PR: {:.0f} ms.": summary["pr_ms"],
        "QRS: {:.0f} ms.": summary["qrs_ms"],
        "QT: {:.0f} ms.": summary["qt_ms"],
        "QTc: {:.0f} ms (Fridericia).": summary["qtc_fridericia_ms"],
    }
    counts = "Beats: {beats:,}. Normal: {normal_beats:,}, with a QT: {measured_beats:,}."
    known = [text.format(value) for text, value in figures.items() if math.isfinite(value)]
    say(" ".join([counts.format(**summary), *known]), *waves.request_for_marks())
    say(f"Wrote {names} in {out}.")
