"""Puts recordings in the order in which to keep them. Memory is linear in their number."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from beatwarp.screening.portrait import Portrait

KIND_POWER = 1 / 3
"""A kind's share of the subset grows with this power of its size, so rare kinds gain."""
SHAPE_WEIGHT = 3.0
"""The median beat counts as much as so many traits."""


def subset(portraits: Sequence[Portrait], keep: int, method: str) -> list[int]:
    """The indices of the ``keep`` best. A smaller subset is the start of a larger one."""
    if method == "mee":
        order = _furthest_first(np.array([x.mean_mee for x in portraits]))
    else:
        kinds = [x.kind if method == "kinds" else "" for x in portraits]
        order = _kinds_in_turn(_points(portraits), np.array(kinds))
    return [int(index) for index in islice(order, keep)]


def _furthest_first(values: NDArray[np.float64]) -> Iterator[int]:
    """The median, then always the value furthest from those taken."""
    taken = int(np.argsort(values, kind="stable")[(len(values) - 1) // 2])
    room = np.full(len(values), np.inf)
    for _ in values:
        yield taken
        room = np.minimum(room, np.abs(values - values[taken]))
        room[taken] = -1
        taken = int(room.argmax())


def _points(portraits: Sequence[Portrait]) -> NDArray[np.float64]:
    """A row for each. Every trait has a variance of 1, and an unknown one stands at the mean."""
    traits = np.ma.masked_invalid([x.traits for x in portraits])
    traits = (traits - traits.mean(axis=0)) / np.maximum(traits.std(axis=0), 1e-9)
    shapes = np.array([x.shape for x in portraits])
    shapes *= np.sqrt(SHAPE_WEIGHT / max(shapes.var(axis=0).sum(), 1e-9))
    return np.hstack([traits.filled(0), shapes])


def _kinds_in_turn(points: NDArray[np.float64], kinds: NDArray[np.str_]) -> Iterator[int]:
    """The kinds take turns by their shares. Exact copies teach nothing new, and come last."""
    originals = np.sort(np.unique(points, axis=0, return_index=True)[1])
    copies = np.setdiff1d(np.arange(len(points)), originals)

    def turns(kind: str) -> Iterator[tuple[float, int]]:
        members = originals[kinds[originals] == kind]
        share = len(members) ** KIND_POWER
        for place, member in enumerate(_typical_first(points[members])):
            yield (place + 0.5) / share, members[member]

    merged = heapq.merge(*map(turns, np.unique(kinds)))
    return chain((index for _, index in merged), copies)


def _typical_first(points: NDArray[np.float64]) -> Iterator[int]:
    """Herding: the medoid, then always the point that makes those taken most like the whole.

    That point is near to all points and far from those taken. Each step is the one that lowers
    the energy distance between the two sets most.
    """

    def distances_from(index: int) -> NDArray[np.float64]:
        return np.asarray(cdist(points[[index]], points)[0])

    mean_to_all = np.array([distances_from(index).mean() for index in range(len(points))])
    sum_to_taken = np.zeros(len(points))
    for count in range(1, len(points) + 1):
        taken = int(np.argmin(mean_to_all - sum_to_taken / count))
        yield taken
        sum_to_taken += distances_from(taken)
        mean_to_all[taken] = np.inf
