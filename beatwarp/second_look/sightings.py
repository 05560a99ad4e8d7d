"""Joins what the finder saw with what the chip saw."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.config import GAP
from beatwarp.second_look.finder import Candidates
from beatwarp.second_look.groups import Indices, chip_families
from beatwarp.second_look.layers import Floats
from beatwarp.second_look.nearby import Mask

UNSEEN = -1
_SAME_BEAT = 40
"""The chip and the finder mean one beat if they are no more samples apart than this."""


class Sightings(NamedTuple):
    """One entry for each of the finder's candidates."""

    times: NDArray[np.float64]
    log_odds: Floats
    after_gap: Mask
    event: Indices
    """The number of the chip's event, or ``UNSEEN``."""
    family: Indices
    """The chip's DTW family, or ``UNSEEN`` for a stray and for a beat that the chip missed."""
    distance: Floats
    """The chip's DTW distance from the nearest template, or NaN."""

    @classmethod
    def of(
        cls, found: Candidates, events: NDArray[np.void], words: NDArray[np.int16]
    ) -> "Sightings":
        event = _partners(found.times, events["sample"])
        # UNSEEN indexes the value that is appended.
        families = np.append(np.where(events["stray"], UNSEEN, chip_families(events)), UNSEEN)
        distances = np.append(events["distance"], np.nan).astype(np.float32)
        after_gap = follows_gap(found.times.astype(np.int64), words)
        return cls(*found, after_gap, event, families[event], distances[event])

    def part(self, beats: Indices) -> "Sightings":
        return Sightings._make(column[beats] for column in self)


def follows_gap(samples: NDArray[np.int64], words: NDArray[np.int16]) -> Mask:
    """Whether the start, or a missing sample, lies between each beat and the one before."""
    if not len(samples):
        return np.zeros(0, bool)
    lowest = np.minimum.reduceat(words, samples.clip(0, len(words) - 1))
    return np.append(True, lowest[:-1] == GAP)


def _partners(times: NDArray[np.float64], samples: NDArray[np.int64]) -> Indices:
    """Two are partners if each is the other's nearest, and near enough."""
    if not len(times) or not len(samples):
        return np.full(len(times), UNSEEN)
    nearest = np.searchsorted((samples[1:] + samples[:-1]) / 2, times)
    back = np.searchsorted((times[1:] + times[:-1]) / 2, samples)
    is_mutual = back[nearest] == np.arange(len(times))
    return np.where(is_mutual & (np.abs(samples[nearest] - times) <= _SAME_BEAT), nearest, UNSEEN)
