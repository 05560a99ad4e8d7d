"""Merges the groups of a whole recording into a few families, each of one label."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.messages import Label
from beatwarp.second_look.groups import Indices, sums
from beatwarp.second_look.layers import Floats
from beatwarp.second_look.shapes import unit

MERGE_COST = 0.1
"""Two families are one while their distance, times the root of the smaller's size, is below it."""
_LARGE = 100
"""A family counts as no larger than this, so that a longer recording has no more families."""
MOST_OF_A_LABEL = 24
_BATCH = 128


def families(groups: Indices, centres: Floats, labels: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Numbers the families from the largest down. ``centres`` has each group's unit outline."""
    first_beats = np.zeros(len(groups), np.intp)
    for label in np.unique(labels):
        beats = np.flatnonzero(labels == label)
        present, members, sizes = np.unique(groups[beats], return_inverse=True, return_counts=True)
        if label == Label.Q:
            merged = np.zeros(len(present), np.intp)
        else:
            merged = _merged(centres[present], sizes)
        _, firsts, family = np.unique(merged[members], return_index=True, return_inverse=True)
        first_beats[beats] = beats[firsts][family]
    _, family, sizes = np.unique(first_beats, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable")).astype(np.int32)[family]


def _merged(centres: Floats, sizes: Indices) -> Indices:
    """Takes in a batch of groups at a time, which keeps the work linear."""
    weighted = centres * sizes[:, None].astype(np.float32)
    merged = np.zeros(0, np.intp)
    while len(merged) < len(centres):
        batch = min(_BATCH, len(centres) - len(merged))
        merged = np.append(merged, merged.max(initial=-1) + 1 + np.arange(batch))
        counts = np.bincount(merged, sizes[: len(merged)])
        merged = _join(sums(weighted[: len(merged)], merged), counts)[merged]
    return merged


def _join(totals: Floats, counts: NDArray[np.number]) -> Indices:
    """Joins the cheapest pair until none is cheap enough. Numbers what is left from 0."""
    joined, left = np.arange(len(totals)), np.ones(len(totals), bool)
    centres, weights = unit(totals), np.sqrt(counts.clip(max=_LARGE))
    costs = (1 - centres @ centres.T) * np.minimum.outer(weights, weights)
    np.fill_diagonal(costs, np.inf)
    for remaining in range(len(totals), 1, -1):
        kept, gone = divmod(int(costs.argmin()), len(costs))
        if costs[kept, gone] >= MERGE_COST and remaining <= MOST_OF_A_LABEL:
            break
        joined[joined == gone], left[gone] = kept, False
        totals[kept] += totals[gone]
        counts[kept] += counts[gone]
        centres[kept], weights[kept] = unit(totals[kept, None]), min(counts[kept], _LARGE) ** 0.5
        row = (1 - centres @ centres[kept]) * np.minimum(weights, weights[kept])
        costs[kept] = costs[:, kept] = np.where(left, row, np.inf)
        costs[gone] = costs[:, gone] = costs[kept, kept] = np.inf
    return (np.cumsum(left) - 1)[joined]
