"""Fits the second look's networks on DS1, and prints their cross-validation over records.

python -m tools.train_second_look
"""

import json
import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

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
from beatwarp.second_look.examples import Examples, describe
from beatwarp.second_look.groups import chip_families
from beatwarp.second_look.nearby import Mask
from beatwarp.second_look.network import Network, Networks
from beatwarp.second_look.rhythm import Evidence
from bench._common import DATA, print_table
from bench.labels import family_figures, print_families

from .second_look_rhythms import SCENES
from .second_look_trials import FOLDS, Trial, trials

WEIGHTS = Path(str(files("beatwarp.second_look") / "weights.json"))
_MOST_OF_A_KIND = 150
"""A trial lends at most so many beats of a class, so that no one person dominates."""


class Lesson(NamedTuple):
    """Beats of one trial that a network learns from."""

    fold: int
    evidence: Evidence
    answers: NDArray[np.int64]
    weights: NDArray[np.float64]


def lesson(trial: Trial, evidence: Evidence, answers: Mask, kinds: Sequence[Mask]) -> Lesson:
    """Draws some beats of each of ``kinds``. ``answers`` has a row for each output."""
    random, weights = np.random.default_rng(0), np.zeros(answers.shape[1])
    for kind in kinds:
        drawn = random.permutation(np.flatnonzero(kind))[:_MOST_OF_A_KIND]
        weights[drawn] = np.sqrt(kind.sum() / max(len(drawn), 1))
    weights *= 2 if trial.kind == "as recorded" else 0.5 if trial.kind in SCENES else 1
    drawn = np.flatnonzero(weights)
    evidence = {name: values[drawn] for name, values in evidence.items()}
    return Lesson(trial.fold, evidence, answers.T[drawn].astype(np.int64), weights[drawn])


def fit(lessons: Sequence[Lesson], units: int, members: int) -> Network:
    """Averages several networks into a wider one, which depends less on the seed."""
    names = list(lessons[0].evidence)
    evidence = {name: np.concatenate([each.evidence[name] for each in lessons]) for name in names}
    answers = np.concatenate([each.answers for each in lessons])
    weights = np.concatenate([each.weights for each in lessons])
    table = np.stack(list(evidence.values()))
    blank = Network(names, np.nanmean(table, 1), np.nanstd(table, 1), table[:0], table[:0])
    hidden, output, bias = [], [], 0
    for seed in range(members):
        model = MLPClassifier(
            units, alpha=0.1, batch_size=512, learning_rate_init=0.004, max_iter=12
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.set_params(random_state=seed)
            model.fit(blank.inputs(evidence), answers.squeeze(), weights / weights.mean())
        hidden.append(np.column_stack([model.coefs_[0].T, model.intercepts_[0]]))
        output.append(model.coefs_[1].T / members)
        bias += model.intercepts_[1] / members
    return blank._replace(hidden=np.vstack(hidden), output=np.column_stack([*output, bias]))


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
    v_kinds = [is_v, is_false, is_s, is_n & normal, is_n & ~normal]
    return {
        "v": lesson(trial, shape, np.stack([is_v, is_false]), v_kinds),
        "s": lesson(trial, rhythm, is_s[None], [is_s, is_n & early, is_n & ~early]),
    }


def examples_of(trial: Trial, networks: Networks) -> Examples:
    """The first five minutes, judged without the rest."""
    count = np.count_nonzero(trial.events["sample"] < LEARNING_S * SAMPLE_RATE_HZ)
    return settle.examples_of(
        trial.events[:count], trial.leads[0], classes_of(trial)[:count], networks
    )


def enrolled_lessons(trial: Trial, examples: Examples, networks: Networks) -> dict[str, Lesson]:
    ((_, opinion),) = settle.opinions(trial.leads[0], trial.events, networks)
    kinship = examples.kinship(describe(opinion.stretch, opinion.evidence))
    evidence = settle.enrolled_evidence(opinion.scores, kinship, opinion.stretch.groups)
    later = trial.events["sample"] >= LEARNING_S * SAMPLE_RATE_HZ
    is_n, is_s, is_v, is_false = ((classes_of(trial) == name) & later for name in "NSVO")
    like_v, _, like_s = opinion.scores > -3
    v_kinds = [is_v, is_false, is_s, is_n & like_v, is_n & ~like_v]
    return {
        "enrolled_v": lesson(trial, evidence, is_v[None], v_kinds),
        "enrolled_s": lesson(trial, evidence, is_s[None], [is_s, is_n & like_s, is_n & ~like_s]),
    }


def fit_folds(lessons: Sequence[dict[str, Lesson]], units: int) -> list[Networks]:
    """Networks that have not seen each fold, and last those that have seen all."""
    return [
        {
            name: fit(
                [each[name] for each in lessons if each[name].fold != fold],
                units,
                members=4 if fold == len(FOLDS) else 1,
            )
            for name in lessons[0]
        }
        for fold in range(len(FOLDS) + 1)
    ]


def train(all_trials: Sequence[Trial]) -> list[Networks]:
    general = fit_folds([general_lessons(trial) for trial in all_trials], units=16)
    # The enrolled networks learn how far to trust the others on a person whom those never saw.
    examples = [examples_of(trial, general[trial.fold]) for trial in all_trials]
    lessons = [
        enrolled_lessons(trial, own, general[trial.fold])
        for trial, own in zip(all_trials, examples, strict=True)
    ]
    return [a | b for a, b in zip(general, fit_folds(lessons, units=8), strict=True)]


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
        verdicts = {"one lead": look(), "enrolled": look(examples=examples_of(trial, networks))}
        if trial.leads[1:]:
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
