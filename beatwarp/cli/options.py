"""The options that commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from beatwarp.recordings import Recording

DEFAULT_OUT = Path("out")

Input = Annotated[
    str | None,
    typer.Argument(
        metavar="[INPUT]",
        help="A file, a WFDB record, or a PhysioNet name such as mitdb/208. Default: the demo ECG.",
        show_default=False,
    ),
]
Lead = Annotated[
    str | None,
    typer.Option("--lead", help="The signal's name, or its position from 0. Default: the ECG."),
]
Fs = Annotated[
    float | None,
    typer.Option("--fs", metavar="HZ", help="The sampling rate, if the file lacks the true one."),
]
Start = Annotated[
    float, typer.Option("--start", metavar="SECONDS", help="Where to start in the recording.")
]
Seconds = Annotated[
    float | None,
    typer.Option("--seconds", metavar="SECONDS", help="How much to read. Default: to the end."),
]
TimeScale = Annotated[
    float | None,
    typer.Option(
        "--time-scale",
        metavar="TIMES",
        help="Stretch time for a heart that beats so many times as fast as a human one; 1 leaves "
        "it alone. Default: found from the signal.",
    ),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
ConfigFile = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="The chip's sizes and settings, as JSON."),
]


def open_input(
    source: str | None,
    lead: str | None = None,
    fs: float | None = None,
    start: float = 0.0,
    seconds: float | None = None,
    time_scale: float | None = None,
) -> "Recording":
    """Opens a recording and prints what was chosen."""
    from beatwarp.recordings import open_recording

    recording = open_recording(
        source, lead=lead, fs=fs, start=start, seconds=seconds, time_scale=time_scale
    )
    choice = f" (of {len(recording.leads)} signals)" if len(recording.leads) > 1 else ""
    offset = f" from {recording.first_sample / recording.fs:g} s" if start else ""
    say(
        f"{recording.name}: lead {recording.lead}{choice}, {recording.fs:g} Hz, "
        f"{recording.unit or 'no stated unit'}, {recording.samples / recording.fs:,.1f} s{offset}.",
        *recording.notes,
    )
    return recording


def say(*lines: str) -> None:
    """Prints lines that may hold users' text, with control characters spelled out."""
    for line in lines:
        print(printable(line), flush=True)


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
