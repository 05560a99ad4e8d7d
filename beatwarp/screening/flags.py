"""From each beat's MEE to a flag: reference, fluctuation ratio and prematurity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from beatwarp.beats.intervals import intervals

REFERENCE_BANDS = 40
REFERENCE_STEP_BEATS = 32
USUAL_RR_BEATS = 9
IRREGULARITY_BEATS = 31
USUAL_FLUCTUATION = 0.3
"""Beats below this fluctuation set the rhythm that prematurity is measured against."""


@dataclass(frozen=True)
class FlagRule:
    """The constants of the flag, as ``python -m training.screening`` chooses them on DS1."""

    threshold: float = 0.49
    reference_beats: int = 1024
    """How many beats around each beat give its reference."""
    tolerance: float = 5.0
    """A beat may be early by this many times the rhythm's own irregularity."""
    ramp: float = 0.06
    """The further prematurity, in log units, over which the threshold falls to zero."""


FLAG_RULE = FlagRule()


def pick_band(values: NDArray[np.float64]) -> float:
    """Bandwidth picking: the middle of the fullest of 40 equal bands over the values' range."""
    low, span = values.min(), np.ptp(values)
    if span == 0:
        return float(low)
    bands = np.minimum((values - low) / span * REFERENCE_BANDS, REFERENCE_BANDS - 1)
    return float(low + (np.bincount(bands.astype(int)).argmax() + 0.5) * span / REFERENCE_BANDS)


def fluctuation_ratio(
    values: NDArray[np.float64], reference_beats: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The reference of each beat, and |value − reference| / (reference + σ).

    Reference and σ come from the ``reference_beats`` around the beat. A value of exactly zero
    stands for a flat beat, which takes no part in them.
    """
    reference, spread = np.zeros((2, len(values)))
    for first in range(0, len(values), REFERENCE_STEP_BEATS):
        start = first + (REFERENCE_STEP_BEATS - reference_beats) // 2
        around = values[max(min(start, len(values) - reference_beats), 0) :][:reference_beats]
        around = around[around != 0]
        if len(around):
            step = slice(first, first + REFERENCE_STEP_BEATS)
            reference[step], spread[step] = pick_band(around), around.std()
    scale = np.abs(reference) + spread
    return reference, np.abs(values - reference) / np.where(scale > 0, scale, 1)


def threshold_scale(
    samples: NDArray[np.int64],
    after_gap: NDArray[np.bool_],
    fluctuation: NDArray[np.float64],
    rule: FlagRule,
) -> NDArray[np.float64]:
    """What is left of the threshold at each beat: 1 on time, down to 0 when clearly early."""
    before = np.log(np.maximum(intervals(samples, after_gap), 1))
    usual_shape = fluctuation < USUAL_FLUCTUATION
    steady = np.flatnonzero(usual_shape & np.roll(usual_shape, 1) & ~np.isnan(before))
    if len(steady) < 3:
        return np.ones(len(samples))

    def running_median(values: NDArray[np.float64], beats: int) -> NDArray[np.float64]:
        return np.interp(np.arange(len(samples)), steady, moving_median(values[steady], beats))

    usual = running_median(before, USUAL_RR_BEATS)
    irregularity = running_median(np.abs(before - usual), IRREGULARITY_BEATS)
    after = np.roll(before, -1)
    earliness = usual - before
    # The pause that follows adds evidence, but never more than the early arrival itself.
    pause = np.fmin(after - usual, 2 * earliness)
    prematurity = earliness + np.where(np.isnan(after), 0, pause) / 2
    excess = np.nan_to_num(prematurity - rule.tolerance * irregularity)
    return np.clip(1 - excess / rule.ramp, 0, 1)


def moving_median(values: NDArray[np.float64], beats: int) -> NDArray[np.float64]:
    """The median of the ``beats`` values around each, or of all when there are no more."""
    if 0 < len(values) <= beats:
        return np.full(len(values), np.median(values))
    return median_filter(values, beats, mode="mirror")
