"""What a search shows and writes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from beatwarp.configuration import save_configuration
from beatwarp.output import write_csv
from beatwarp.tuning.replay import Candidate, Outcome
from beatwarp.tuning.search import Trial, best


def parameters(candidate: Candidate) -> dict[str, float]:
    """What the search varies."""
    names = ("w_min", "w_max", "k", "step_penalty", "family_threshold")
    values = {name: getattr(candidate.settings, name) for name in names}
    return {**values, "entropy_window": candidate.config.entropy_window}


def outcome_table(outcomes: Mapping[str, Outcome]) -> list[list[str]]:
    """Its first row is the header."""
    rows = [
        [name, str(o.score.v), str(o.score.s), f"{o.accuracy:.2f}", f"{o.cycles:,.0f}"]
        for name, o in outcomes.items()
    ]
    return [["Setting", "V Se / +P", "S Se / +P", "Mean F1", "Cycles"], *rows]


def write_trials(folder: Path, trials: Sequence[Trial]) -> None:
    """Writes the winner to config.json, and all trials to trials.csv."""
    save_configuration(folder / "config.json", *best(trials).candidate)
    rows: list[dict[str, Any]] = [
        {
            **parameters(candidate),
            "v_f1": round(outcome.score.v.f1, 3),
            "s_f1": round(outcome.score.s.f1, 3),
            "accuracy": round(outcome.accuracy, 3),
            "cycles": round(outcome.cycles),
            "merit": round(merit, 3),
            "pareto": not any(_dominates(other.outcome, outcome) for other in trials),
        }
        for candidate, outcome, merit in trials
    ]
    write_csv(folder / "trials.csv", {name: [row[name] for row in rows] for name in rows[0]})


def _dominates(a: Outcome, b: Outcome) -> bool:
    gains = a.accuracy - b.accuracy, b.cycles - a.cycles
    return min(gains) >= 0 and max(gains) > 0
