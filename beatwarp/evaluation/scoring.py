"""The confusion matrix of a beat-by-beat comparison, and the statistics that follow from it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.evaluation.matching import UNPAIRED, pair
from beatwarp.evaluation.reference import Reference
from beatwarp.model.contract.messages import Label

WINDOW_S = 0.15
LEARNING_S = 300.0
"""The start of each record that is not scored."""

CLASSES = "NSVFQO"
"""The rows and columns of a confusion matrix. O stands for no beat."""
_N, _S, _V, _F, _Q, _O = range(len(CLASSES))
_BEATS = [_N, _S, _V, _F, _Q]


class Counts(NamedTuple):
    """The outcome for one class. A share of nothing is NaN."""

    found: int
    missed: int
    false: int

    @property
    def se(self) -> float:
        """Sensitivity, in percent."""
        return percent(self.found, self.found + self.missed)

    @property
    def ppv(self) -> float:
        """Positive predictivity (+P), in percent."""
        return percent(self.found, self.found + self.false)

    @property
    def f1(self) -> float:
        return percent(2 * self.found, 2 * self.found + self.missed + self.false)

    def __str__(self) -> str:
        return shares_text(self.se, self.ppv)


@dataclass(frozen=True, eq=False)
class Score:
    """One record's result. Scores add up to the gross result: ``sum(scores, Score())``."""

    confusion: NDArray[np.int64] = field(
        default_factory=lambda: np.zeros((len(CLASSES), len(CLASSES)), np.int64)
    )
    """Reference classes in rows, given labels in columns, both in the order of ``CLASSES``."""

    def __add__(self, other: "Score") -> "Score":
        return Score(self.confusion + other.confusion)

    @property
    def qrs(self) -> Counts:
        return self._counts(_BEATS, wrong=[_O])

    @property
    def v(self) -> Counts:
        """A fusion or unclassifiable beat labelled V is neither right nor wrong."""
        return self._counts([_V], wrong=[_N, _S, _O])

    @property
    def s(self) -> Counts:
        """An unclassifiable beat labelled S is neither right nor wrong."""
        return self._counts([_S], wrong=[_N, _V, _F, _O])

    def _counts(self, right: list[int], wrong: list[int]) -> Counts:
        given = self.confusion[:, right].sum(axis=1)
        found = int(given[right].sum())
        return Counts(found, int(self.confusion[right].sum()) - found, int(given[wrong].sum()))


def score(
    reference: Reference,
    samples: ArrayLike,
    labels: ArrayLike | None = None,
    *,
    start_s: float = LEARNING_S,
    end_s: float = math.inf,
) -> Score:
    """Scores beats at ``samples``, counted as the reference counts them.

    ``labels`` are AAMI letters or the chip's codes; without them every beat counts as N.
    Beats are paired over the whole record, and a pair lies where its reference beat does.
    """
    detected = np.asarray(samples, np.int64)
    given = np.full(len(detected), _N) if labels is None else _class_numbers(labels)
    if given.shape != detected.shape:
        raise BeatwarpError(
            f"There are {detected.size} beats but {given.size} labels: give one label a beat."
        )
    partners = partners_of(reference, detected)
    paired = partners != UNPAIRED
    answers = np.full(len(reference.samples), _O)
    answers[partners[paired]] = given[paired]

    times = np.concatenate([reference.samples, detected[~paired]])
    rows = np.concatenate([_class_numbers(reference.classes), np.full((~paired).sum(), _O)])
    columns = np.concatenate([answers, given[~paired]])
    counted = (times >= float(start_s) * reference.fs) & (times < float(end_s) * reference.fs)
    counted &= ~reference.in_flutter(times)
    size = len(CLASSES)
    cells = np.bincount((rows * size + columns)[counted], minlength=size * size)
    return Score(cells.reshape(size, size))


def partners_of(reference: Reference, samples: ArrayLike) -> NDArray[np.int64]:
    """For each beat, the index of its reference beat, or −1 if it is a false one."""
    detected = np.asarray(samples, np.int64)
    order = np.argsort(detected, kind="stable")
    partners = np.empty(len(detected), np.int64)
    partners[order] = pair(reference.samples, detected[order], round(WINDOW_S * reference.fs))
    return partners


def true_classes(reference: Reference, samples: ArrayLike) -> NDArray[np.str_]:
    """The reference class of each beat, or O if it is a false one."""
    return np.append(reference.classes, "O")[partners_of(reference, samples)]


def shares_text(*shares: float) -> str:
    return " / ".join("-" if math.isnan(share) else f"{share:.2f}" for share in shares)


def _class_numbers(labels: ArrayLike) -> NDArray[np.int64]:
    values = np.asarray(labels)
    numbers = np.full(values.shape, _O)
    if values.dtype.kind in "iu":
        for label in Label:
            numbers[values == label] = CLASSES.index(label.name)
    else:
        letters = values.astype(str)
        for number in _BEATS:
            numbers[letters == CLASSES[number]] = number
    if (numbers == _O).any():
        raise BeatwarpError(f"'{values[numbers == _O][0]}' is no beat label: use N, S, V, F or Q.")
    return numbers


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else math.nan
