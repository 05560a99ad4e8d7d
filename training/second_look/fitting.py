"""Fits the second look's networks to beats drawn from many trials."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from beatwarp.second_look.nearby import Mask
from beatwarp.second_look.network import Network
from beatwarp.second_look.rhythm import Evidence
from training.second_look.rhythms import SCENES
from training.second_look.trials import FOLDS, Trial

Doubles = NDArray[np.float64]

_MOST_OF_A_KIND = 150
"""A trial lends at most so many beats of a kind, so that no one person dominates."""
_TRUE_TO_LIFE = ("as recorded", "noise")
"""The trials that set the thresholds. The others make rare things common."""


class Lesson(NamedTuple):
    """Beats that a network learns from, one entry each."""

    evidence: Evidence
    answers: Mask
    """A column for each output."""
    folds: NDArray[np.int64]
    weights: Doubles
    stands_for: Doubles
    """How many beats of the trials that are true to life."""

    @classmethod
    def draw(
        cls, trial: Trial, evidence: Evidence, answers: Sequence[Mask], kinds: Sequence[Mask]
    ) -> "Lesson":
        random, beats = np.random.default_rng(0), np.zeros(len(trial.events))
        for kind in kinds:
            drawn = random.permutation(np.flatnonzero(kind))[:_MOST_OF_A_KIND]
            beats[drawn] = kind.sum() / max(len(drawn), 1)
        worth = 2 if trial.kind == "as recorded" else 0.5 if trial.kind in SCENES else 1
        folds, real = np.full(len(beats), trial.fold), worth * (trial.kind in _TRUE_TO_LIFE)
        whole = cls(evidence, np.column_stack(answers), folds, worth * beats**0.5, real * beats)
        return whole.part(beats > 0)

    @classmethod
    def joined(cls, lessons: Sequence["Lesson"]) -> "Lesson":
        tables, *columns = zip(*lessons, strict=True)
        evidence = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        return cls(evidence, *(np.concatenate(column) for column in columns))

    def part(self, chosen: Mask) -> "Lesson":
        evidence = {name: values[chosen] for name, values in self.evidence.items()}
        columns: list[Any] = [column[chosen] for column in self[1:]]
        return Lesson(evidence, *columns)


def cross_fit(lesson: Lesson, fit: Callable[[Lesson], Network], miss_cost: float) -> list[Network]:
    """A network without each fold, and last one with all.

    Their common threshold has the best F score on the beats that they have not seen, where a
    missed beat costs ``miss_cost`` false ones.
    """
    networks = [fit(lesson.part(lesson.folds != fold)) for fold in range(len(FOLDS) + 1)]
    unseen = np.choose(lesson.folds, [each(lesson.evidence)[0] for each in networks[:-1]])
    wanted, beats = lesson.answers[:, 0], lesson.stands_for

    def merit(threshold: float) -> float:
        given = unseen > threshold
        return float(beats @ (given & wanted) / (beats @ given + miss_cost * beats @ wanted))

    threshold = max(np.arange(-3, 3, 0.25), key=merit)
    for network in networks:
        network.output[0, -1] -= threshold
    return networks


def fit_general(lesson: Lesson, units: int = 16, members: int = 2) -> Network:
    """Averages several networks into a wider one, which depends less on the seed."""
    table = np.stack(list(lesson.evidence.values()))
    blank = Network(list(lesson.evidence), np.nanmean(table, 1), np.nanstd(table, 1), table, table)
    inputs, weights = blank.inputs(lesson.evidence), lesson.weights / lesson.weights.mean()
    hidden, output, bias = [], [], 0
    for seed in range(members):
        model = MLPClassifier(units, alpha=1, batch_size=1024, learning_rate_init=0.008, max_iter=8)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.set_params(random_state=seed).fit(inputs, lesson.answers.squeeze(), weights)
        hidden.append(np.column_stack([model.coefs_[0].T, model.intercepts_[0]]))
        output.append(model.coefs_[1].T / members)
        bias += model.intercepts_[1] / members
    return blank._replace(hidden=np.vstack(hidden), output=np.column_stack([*output, bias]))


def fit_enrolled(lesson: Lesson, terms: Sequence[Sequence[str]]) -> Network:
    """Fits ``a + max(b, 0) − max(c, 0)``, where each is a weighted sum of its ``terms``.

    ``a`` is the general rule, ``b`` the pull of near examples for the label, and ``c`` of those
    against it. So a beat that is like no example is left to the general rule.
    """
    names = sorted({name for term in terms for name in term})
    means = np.zeros(len(names), np.float32)
    blank = Network(names, means, means + 2, means, means)
    inputs = np.column_stack([blank.inputs(lesson.evidence), np.ones(len(lesson.weights))])
    free = np.array([[name in term for name in names] + [True] for term in terms])
    wanted, weights = lesson.answers[:, 0], lesson.weights / lesson.weights.sum()

    def loss(flat: Doubles) -> tuple[float, Doubles]:
        a, b, c = flat.reshape(free.shape) @ inputs.T
        scores = a + b.clip(0) - c.clip(0)
        errors = weights * (expit(scores) - wanted)
        slopes = np.stack([errors, errors * (b > 0), -errors * (c > 0)]) @ inputs * free
        value = weights @ np.logaddexp(0, np.where(wanted, -scores, scores))
        return value + 1e-5 * flat @ flat, slopes.ravel() + 2e-5 * flat

    start = np.zeros(free.shape)
    start[range(3), [names.index(term[0]) for term in terms]] = 1, -2, -2
    best = minimize(loss, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 80})
    a, b, c = best.x.reshape(free.shape).astype(np.float32)
    output = np.array([[1, -1, 1, -1, 0]], np.float32)
    return blank._replace(hidden=np.stack([a, -a, b, c]), output=output)
