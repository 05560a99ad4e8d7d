"""Sorts the beats of a stretch by shape, starting from the chip's families."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from beatwarp.compiled import compiled
from beatwarp.second_look.layers import Floats
from beatwarp.second_look.shapes import unit

Indices = NDArray[np.intp]

MERGE_DISTANCE = 0.04
"""Groups whose mean outlines are closer than this are one. A distance is 1 − correlation."""
FOUND_DISTANCE = 0.12
"""A beat further than this from every group founds another."""
MOST_GROUPS = 64


def chip_families(events: NDArray[np.void]) -> Indices:
    """A number for each family that the chip held, since a slot serves one after another."""
    order = np.argsort(events["slot"], kind="stable")
    ordered = events[order]
    begins = ordered["founded"] | (np.diff(ordered["slot"].astype(int), prepend=-1) != 0)
    numbers = np.empty(len(events), np.intp)
    numbers[order] = np.cumsum(begins) - 1
    return numbers


def group(outlines: Floats, seeds: Indices) -> Indices:
    """The group of each unit outline.

    ``seeds`` is a first sorting, to be merged and mended. It is negative for a beat left out.
    """
    numbers, seeds, sizes = np.unique(seeds, return_inverse=True, return_counts=True)
    sizes[numbers < 0] = 0
    largest = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= 3)]
    centres = leaders(unit(sums(outlines, seeds))[largest], outlines[:0], MERGE_DISTANCE)
    groups = nearest(outlines, leaders(outlines, centres, FOUND_DISTANCE))
    largest = np.argsort(-np.bincount(groups), kind="stable")
    centres = leaders(unit(sums(outlines, groups))[largest], outlines[:0], MERGE_DISTANCE)
    return nearest(outlines, centres)


def nearest(rows: Floats, centres: Floats) -> Indices:
    """Numbers only the centres that are nearest to some row."""
    chosen = (rows @ centres.T).argmax(axis=1)
    return (np.cumsum(np.bincount(chosen) > 0) - 1)[chosen]


@compiled(fastmath=True)
def leaders(rows: Floats, given: Floats, distance: float) -> Floats:
    """``given``, and each further row that is this far from all before it, while there is room."""
    chosen, count = np.empty((MOST_GROUPS, rows.shape[1]), np.float32), 0
    for i in range(len(given) + len(rows)):
        row = given[i] if i < len(given) else rows[i - len(given)]
        is_new = count < MOST_GROUPS
        for j in range(count * (is_new and i >= len(given))):
            likeness = np.float32(0)
            for k in range(len(row)):
                likeness += row[k] * chosen[j, k]
            if likeness > 1 - distance:
                is_new = False
                break
        if is_new:
            for k in range(len(row)):
                chosen[count, k] = row[k]
            count += 1
    return chosen[:count]


def sums(rows: Floats, groups: Indices) -> Floats:
    """A row for each group."""
    starts = np.arange(len(groups) + 1)  # each beat's column has one entry
    return csc_array((np.ones(len(groups), np.float32), groups, starts)) @ rows


def pooled(rows: Floats, groups: Indices) -> Floats:
    """For each beat, the mean row of its group."""
    sizes = np.maximum(np.bincount(groups), 1).astype(np.float32)
    return (sums(rows, groups) / sizes[:, None])[groups]
