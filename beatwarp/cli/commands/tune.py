"""beatwarp tune"""

import math
from typing import Annotated

import typer

from beatwarp.cli.commands._database import (
    Annotations,
    Databases,
    Learning,
    Records,
    Trim,
    show_table,
)
from beatwarp.cli.options import DEFAULT_OUT, ConfigFile, Fs, Lead, Out, Seconds, Start, say
from beatwarp.errors import BeatwarpError, require_extra

Trials = Annotated[int, typer.Option("--trials", help="How many settings each search tries.")]
Folds = Annotated[
    int, typer.Option("--folds", help="Groups of patients for cross-validation; 1 for none.")
]
SamePatient = Annotated[
    list[str] | None,
    typer.Option(
        "--same-patient",
        metavar="NAMES",
        help="Records of one person, with commas between. May be repeated.",
    ),
]
CycleWeight = Annotated[
    float,
    typer.Option(
        "--cycle-weight", metavar="POINTS", help="The points of F1 that 1,000 cycles are worth."
    ),
]
Fixed = Annotated[bool, typer.Option("--fixed", help="Try fixed (Sakoe–Chiba) bands only.")]
Seed = Annotated[int, typer.Option("--seed", help="The same seed gives the same search.")]


def command(
    databases: Databases = None,
    records: Records = None,
    annotations: Annotations = "atr",
    trials: Trials = 40,
    folds: Folds = 3,
    same_patient: SamePatient = None,
    cycle_weight: CycleWeight = 1.0,
    fixed: Fixed = False,
    seed: Seed = 0,
    learning: Learning = 300.0,
    trim: Trim = False,
    lead: Lead = None,
    fs: Fs = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    config: ConfigFile = None,
    out: Out = DEFAULT_OUT,
) -> None:
    """Search for the band that suits your annotated records, trading accuracy against cycles."""
    require_extra("learn", "Tuning", "optuna")
    _check(trials, folds, cycle_weight, seed)

    from rich.console import Console
    from rich.progress import Progress

    from beatwarp.configuration import check_chip, load_configuration
    from beatwarp.evaluation.database import open_database
    from beatwarp.output import results_folder
    from beatwarp.tuning.patients import group_by_patient
    from beatwarp.tuning.replay import Candidate, Replay
    from beatwarp.tuning.results import outcome_table, parameters, write_trials
    from beatwarp.tuning.search import Search, best

    first = Candidate(*load_configuration(config))
    check_chip(*first)
    opened, notes = open_database(
        databases or ["mitdb"], records=records, annotations=annotations, lead=lead, fs=fs,
        start=start, seconds=seconds, learning_s=learning, trim=trim,
    )  # fmt: skip
    groups = group_by_patient([record.name for record in opened], same_patient or [])
    if paced := [record.name for record in opened if record.reference.paced]:
        notes.append(f"Left out, with paced beats: {', '.join(paced)}.")
    usable = {record.name: record for record in opened if record.name not in paced}
    nothing = [record.score([]) for record in usable.values()]
    if not any(score.v.missed + score.s.missed for score in nothing):
        raise BeatwarpError(
            "No scored beat outside paced records is V or S, so there is nothing to tune for: "
            "add records with ectopic beats."
        )
    groups = [kept for group in groups if (kept := [name for name in group if name in usable])]
    folds = min(folds, len(groups))
    say(*notes, f"Records: {len(usable)}. Patients: {len(groups)}. Folds: {folds}.")

    console = Console(stderr=True)
    progress = Progress(console=console, transient=True, disable=not console.is_terminal)
    with results_folder(out) as draft, progress:
        task = progress.add_task("Searching", total=trials * (1 + folds * (folds > 1)))
        search = Search(
            first, trials=trials, cycle_weight=cycle_weight, fixed=fixed, seed=seed,
            on_trial=lambda: progress.advance(task),
        )  # fmt: skip
        patients = [[Replay(usable[name], first) for name in group] for group in groups]
        replays = [replay for patient in patients for replay in patient]
        tried = search.run(replays)
        outcomes = {"Start": search.judge(first, replays).outcome, "Tuned": best(tried).outcome}
        if folds > 1:
            outcomes["Tuned, on unseen patients"] = search.cross_validate(patients, folds)
        write_trials(draft, tried)

    show_table("Live labels, and cycles to scan a full bank", outcome_table(outcomes))
    chosen = ", ".join(f"{k} {v:g}" for k, v in parameters(best(tried).candidate).items())
    say("", f"Chosen: {chosen}.")
    if folds == 1:
        say("Without cross-validation, the tuned figures overstate what new patients will get.")
    say(f"Wrote config.json, trials.csv in {out}.")


def _check(trials: int, folds: int, cycle_weight: float, seed: int) -> None:
    for option, value, valid, cure in (
        ("--trials", trials, trials >= 1, "1 or more"),
        ("--folds", folds, folds >= 1, "1 or more"),
        ("--cycle-weight", cycle_weight, 0 <= cycle_weight < math.inf, "a number from 0 up"),
        ("--seed", seed, 0 <= seed < 1 << 32, f"0 to {(1 << 32) - 1}"),
    ):
        if not valid:
            raise BeatwarpError(f"{option} is {value}: give {cure}.")
