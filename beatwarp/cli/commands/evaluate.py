"""beatwarp evaluate"""

from dataclasses import asdict
from enum import StrEnum
from typing import Annotated, Any

import typer

from beatwarp.cli.commands._database import (
    Annotations,
    Databases,
    Learning,
    Records,
    Trim,
    show_table,
)
from beatwarp.cli.options import (
    DEFAULT_OUT,
    ConfigFile,
    Fs,
    Lead,
    Out,
    Seconds,
    Start,
    TimeScale,
    say,
)


class Classes(StrEnum):
    chazal = "chazal"
    ec57 = "ec57"


_CLASSES_TEXT = {
    Classes.chazal: "de Chazal's classes (escape beats are N)",
    Classes.ec57: "EC57's classes (escape beats are S)",
}


def command(
    databases: Databases = None,
    records: Records = None,
    annotations: Annotations = "atr",
    learning: Learning = 300.0,
    trim: Trim = False,
    classes: Annotated[
        Classes, typer.Option(help="The escape beats e, j and n are N (chazal) or S (ec57).")
    ] = Classes.chazal,
    lead: Lead = None,
    fs: Fs = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    time_scale: TimeScale = None,
    config: ConfigFile = None,
    out: Out = DEFAULT_OUT,
) -> None:
    """Score beats, labels and episodes against a database's annotations, after ANSI/AAMI EC57."""
    from rich.console import Console
    from rich.progress import track

    from beatwarp.analysis.evaluating import evaluate
    from beatwarp.configuration import load_configuration
    from beatwarp.evaluation.database import open_database
    from beatwarp.evaluation.results import STAGES
    from beatwarp.output import results_folder

    sizes, settings = load_configuration(config)
    choice: dict[str, Any] = {
        "annotations": annotations,
        "start": start,
        "seconds": seconds,
        "learning_s": learning,
        "trim": trim,
    }
    with results_folder(out) as draft:
        opened, notes = open_database(
            databases or ["mitdb"],
            records=records,
            lead=lead,
            fs=fs,
            time_scale=time_scale,
            ec57_classes=classes is Classes.ec57,
            rhythms_suffice=True,
            **choice,
        )
        say(*notes)
        console = Console(stderr=True)
        quiet = not console.is_terminal
        shown = track(opened, "Scoring", console=console, transient=True, disable=quiet)
        results = evaluate(shown, sizes, settings)
        chip = {"config": asdict(sizes), "settings": asdict(settings)}
        results.write(draft, {**choice, "classes": classes.value, **chip})

    used = _CLASSES_TEXT[classes]
    heading = f"Se / +P in %, without the first {learning:g} s of each record, in {used}"
    show_table(heading, results.table())
    for stage, title in STAGES.items():
        show_table(f"Labels, {title}, in {used}", results.confusion_table(stage))
    show_table("Episodes and runs, second look", results.episode_table())
    say("", f"Wrote confusion.csv, evaluation.csv, evaluation.json in {out}.")
