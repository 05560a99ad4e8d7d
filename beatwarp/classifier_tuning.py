"""Chooses the classifier's band and step penalty, by leaving out one training series at a time."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.definitions.inputs import Series
from beatwarp.model.definitions.search import nearest, nearest_other

__all__: list[str] = []

RADII_PERCENT = (1, 2, 5, 10, 20)
"""Mean radii, of a series' length."""
PENALTIES = (0.0, 0.03, 0.1, 0.3, 0.9)
"""The DTW core takes none of 1 or more."""
_MOST_LEFT_OUT = 500
"""More would add time, and tell the candidates apart no better."""
_LARGEST_MARGIN = 5.0
"""Keeps a pair of copies, whose margin has no bound, from outweighing all others."""

Integers = NDArray[np.int64]


class Candidate(NamedTuple):
    w_min: int | None
    w_max: int | None
    step_penalty: float


def mean_radii(n: int) -> list[int]:
    return sorted({max(round(n * percent / 100), 1) for percent in RADII_PERCENT})


def candidates_for(n: int, given: Candidate) -> list[Candidate]:
    """The narrowest first. What the user has set stays as it is."""
    penalties = (given.step_penalty,) if given.step_penalty else PENALTIES
    if given.w_min is not None or given.w_max is not None:
        return [given._replace(step_penalty=penalty) for penalty in penalties]
    # A radius is rounded down, so limits of r/2 and 3r/2 + 1 give a mean of about r.
    limits = [(radius // 2, 2 * radius + 1 - radius // 2) for radius in mean_radii(n)]
    euclidean = Candidate(0, 0, given.step_penalty)
    return [euclidean, *(Candidate(*pair, penalty) for pair in limits for penalty in penalties)]


def best_candidate(
    series: Series,
    classes: Integers,
    candidates: Sequence[Candidate],
    radii_of: Callable[[Series, int | None, int | None], Integers],
    threads: int = 1,
) -> Candidate | None:
    """Of equally good ones, the first. None if no series has a class-mate and another class."""
    sizes = np.bincount(classes)[classes]
    usable = np.flatnonzero((sizes > 1) & (sizes < len(classes)))
    if not len(usable):
        return None
    by_class = usable[np.argsort(classes[usable], kind="stable")]
    spread = np.linspace(0, len(usable) - 1, min(len(usable), _MOST_LEFT_OUT))
    left_out = by_class[np.rint(spread).astype(np.int64)]

    @lru_cache(maxsize=1)
    def radii(w_min: int | None, w_max: int | None) -> Integers:
        return radii_of(series[left_out], w_min, w_max)

    def loss(candidate: Candidate) -> float:
        band, penalty = radii(candidate.w_min, candidate.w_max), candidate.step_penalty
        return _soft_errors(_margins(series, classes, left_out, band, penalty, threads))

    return min(candidates, key=loss)


def _margins(
    series: Series,
    classes: Integers,
    left_out: Integers,
    radii: Integers,
    penalty: float,
    threads: int,
) -> NDArray[np.float64]:
    """The log of how much further the nearest of another class is than the nearest class-mate."""
    mates, strangers = np.empty((2, len(left_out)))
    for label in np.unique(classes[left_out]):
        here, members = classes[left_out] == label, np.flatnonzero(classes == label)
        queries, band = series[left_out[here]], radii[here]
        own_places = np.searchsorted(members, left_out[here])
        _, mates[here] = nearest_other(queries, series[members], own_places, band, penalty, threads)
        _, strangers[here] = nearest(
            queries, series[classes != label], band, step_penalty=penalty, threads=threads
        )
    tiny = 1e-9  # beside standardised series
    return np.log((strangers + tiny) / (mates + tiny)).clip(-_LARGEST_MARGIN, _LARGEST_MARGIN)


def _soft_errors(margins: NDArray[np.float64]) -> float:
    """A near miss counts as a little more than half an error, and a near hit a little less.

    On a few dozen series, plain counts of errors tie or differ by chance. Margins are taken
    against their mean size, because a narrower band or a higher penalty changes them all.
    """
    typical = np.abs(margins).mean() or 1.0
    return float((1 / (1 + np.exp(margins / typical))).mean())
