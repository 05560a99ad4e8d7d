"""Fits the second look's networks on DS1, and prints their cross-validation over records.

python -m training.second_look
"""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from beatwarp.bank_file import Examples
from beatwarp.evaluation import Score, score, true_classes
from beatwarp.evaluation.scoring import LEARNING_S
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.second_look import network, second_look, settle
from beatwarp.second_look.evidence import (
    Stretch,
    atrial_evidence,
    normal_beats,
    ventricular_evidence,
)
from beatwarp.second_look.examples import describe, kinship
from beatwarp.second_look.groups import chip_families
from beatwarp.second_look.network import Network, Networks
from beatwarp.second_look.opinion import opinions
from benchmarks.labels import family_figures, print_families
from tools.common import DATA, print_table
from training.second_look.fitting import Lesson, cross_fit, fit_enrolled, fit_general
from training.second_look.trials import FOLDS, Trial, trials

WEIGHTS = Path(str(files("beatwarp.second_look") / "weights.json"))
ENROLLED_TERMS = {
    "enrolled_v": (
        ("v_score", "v_share"),
        ("shape_to_v", "beat_to_v", "distance"),
        ("shape_to_others", "beat_to_others", "distance"),
    ),
    "enrolled_s": (
        ("s_score", "s_share", "s_shortfall", "s_excess"),
        ("atria_to_s", "rhythm_to_s"),
        ("atria_to_n", "rhythm_to_n"),
    ),
}
MISS_COSTS = {"v": 0.6, "s": 1, "enrolled_v": 0.5, "enrolled_s": 0.4}
"""What a missed beat costs, where a false one costs 1."""


def classes_of(trial: Trial) -> NDArray[np.str_]:
    """Flutter counts as unclassifiable."""
    samples = trial.events["sample"]
    return np.where(
        trial.reference.in_flutter(samples), "Q", true_classes(trial.reference, samples)
    )


def general_lessons(trial: Trial) -> dict[str, Lesson]:
    stretch = Stretch.of(trial.leads[0], trial.events, chip_families(trial.events))
    normal = normal_beats(stretch)
    is_n, is_s, is_v, is_false = (classes_of(trial) == name for name in "NSVO")
    shape = ventricular_evidence(stretch, normal)
    rhythm = atrial_evidence(stretch, ~is_v & ~is_false)
    rhythm |= {name: shape[name] for name in ("distance", "usual_distance")}
    early = (rhythm["against_slow"] > 0.15) | (rhythm["rebound"] > 0.1)
    # Where V beats were taken for the normal ones, they would teach that normal is V.
    v_kinds = [is_v & (is_v[normal].mean() < 0.5), is_false, is_s, is_n & normal, is_n & ~normal]
    return {
        "v": Lesson.draw(trial, shape, [is_v, is_false], v_kinds),
        "s": Lesson.draw(trial, rhythm, [is_s], [is_s, is_n & early, is_n & ~early]),
    }


def examples_of(trial: Trial, networks: Networks) -> Examples:
    """The first five minutes, judged without the rest."""
    count = np.count_nonzero(trial.events["sample"] < LEARNING_S * SAMPLE_RATE_HZ)
    return settle.examples_of(
        trial.events[:count], trial.leads[0], classes_of(trial)[:count], networks
    )


def enrolled_lessons(trial: Trial, networks: Networks) -> dict[str, Lesson]:
    ((_, opinion),) = opinions(trial.leads[0], trial.events, networks)
    evidence = kinship(examples_of(trial, networks), describe(opinion)) | opinion.evidence
    evidence |= {"v_score": opinion.scores[0], "s_score": opinion.scores[2]}
    later = trial.events["sample"] >= LEARNING_S * SAMPLE_RATE_HZ
    is_n, is_s, is_v, is_false = ((classes_of(trial) == name) & later for name in "NSVO")
    like_v, _, like_s = opinion.scores > -3
    v_kinds = [is_v, is_false, is_s, is_n & like_v, is_n & ~like_v]
    return {
        "enrolled_v": Lesson.draw(trial, evidence, [is_v], v_kinds),
        "enrolled_s": Lesson.draw(trial, evidence, [is_s], [is_s, is_n & like_s, is_n & ~like_s]),
    }


def train(all_trials: Sequence[Trial]) -> list[Networks]:
    """Networks that have not seen each fold, and last those that have seen all."""
    lessons = [general_lessons(trial) for trial in all_trials]
    folds: list[Networks] = [{} for _ in range(len(FOLDS) + 1)]

    def learn(name: str, fit: Callable[[Lesson], Network]) -> None:
        fitted = cross_fit(Lesson.joined([each[name] for each in lessons]), fit, MISS_COSTS[name])
        for networks, each in zip(folds, fitted, strict=True):
            networks[name] = each

    for name in ("v", "s"):
        learn(name, fit_general)
    # The enrolled rules learn how far to trust the networks on a person whom those never saw.
    lessons = [enrolled_lessons(trial, folds[trial.fold]) for trial in all_trials]
    for name, terms in ENROLLED_TERMS.items():
        learn(name, partial(fit_enrolled, terms=terms))
    return folds


def save(networks: Networks) -> None:
    stored = {
        name: {"names": net.names}
        | {key: np.round(getattr(net, key).tolist(), 4).tolist() for key in net._fields[1:]}
        for name, net in networks.items()
    }
    document = {"format": network.FORMAT, "version": network.VERSION, "networks": stored}
    WEIGHTS.write_text(json.dumps(document, separators=(",", ":")) + "\n")


def report(all_trials: Sequence[Trial], folds: Sequence[Networks]) -> None:
    """Scores each trial with the networks that have not seen its person."""
    scores: dict[tuple[str, str], Score] = defaultdict(Score)
    families = []
    for trial in all_trials:
        networks, samples = folds[trial.fold], trial.events["sample"]
        look = partial(second_look, trial.events, trial.leads[0], networks=networks)
        verdicts = {"one lead": look()}
        if trial.leads[1:]:
            verdicts["enrolled"] = look(examples=examples_of(trial, networks))
            verdicts["two leads"] = look(other_leads=trial.leads[1:])
        for way, verdict in verdicts.items():
            scores[trial.kind, way] += score(trial.reference, samples, verdict.label)
        if trial.kind == "as recorded":
            families.append(family_figures(trial.reference, samples, verdicts["one lead"].family))
    rows = ((*key, each.v, each.s, each.s.false) for key, each in scores.items())
    print_table(("Trials", "Second look", "V", "S", "False S"), rows)
    print_families({"as recorded": families})


def main() -> None:
    all_trials = list(trials(DATA))
    folds = train(all_trials)
    save(folds[-1])
    report(all_trials, folds)


if __name__ == "__main__":
    main()
