"""beatwarp evaluate"""

from dataclasses import asdict
from typing import Any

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


def command(
    databases: Databases = None,
    records: Records = None,
    annotations: Annotations = "atr",
    learning: Learning = 300.0,
    trim: Trim = False,
    lead: Lead = None,
    fs: Fs = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    time_scale: TimeScale = None,
    config: ConfigFile = None,
    out: Out = DEFAULT_OUT,
) -> None:
    """Score beats and labels against a database's annotations, after ANSI/AAMI EC57."""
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
            **choice,
        )
        say(*notes)
        console = Console(stderr=True)
        quiet = not console.is_terminal
        shown = track(opened, "Scoring", console=console, transient=True, disable=quiet)
        results = evaluate(shown, sizes, settings)
        results.write(draft, {**choice, "config": asdict(sizes), "settings": asdict(settings)})

    show_table(f"Se / +P in %, without the first {learning:g} s of each record", results.table())
    for stage, title in STAGES.items():
        show_table(f"Labels, {title}", results.confusion_table(stage))
    say("", f"Wrote confusion.csv, evaluation.csv, evaluation.json in {out}.")
