"""From each beat's MEE to a flag: reference, fluctuation ratio and prematurity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from beatwarp.beats.intervals import intervals

REFERENCE_BANDS = 40
REFERENCE_BEATS = 1024
REFERENCE_STEP_BEATS = 32
USUAL_RR_BEATS = 9


@dataclass(frozen=True)
class FlagRule:
    """The constants of the flag, as ``python -m training.screening`` chooses them."""

    threshold: float = 0.7
    usual_fluctuation: float = 0.2
    """Beats below this fluctuation set the rhythm that prematurity is measured against."""
    ramp: float = 0.18
    """The prematurity, in log units, at which the threshold has fallen to zero."""
    least_in_af: float = 0.5
    """The threshold's lowest scale in atrial fibrillation, where normal beats come early too."""


FLAG_RULE = FlagRule()


def bands_of(values: NDArray[np.float64]) -> NDArray[np.int64]:
    """In which of 40 equal bands over their range the values lie. They must not all be equal."""
    bands = (values - values.min()) / np.ptp(values) * REFERENCE_BANDS
    return np.minimum(bands.astype(np.int64), REFERENCE_BANDS - 1)


def pick_band(values: NDArray[np.float64]) -> float:
    """Bandwidth picking: the middle of the fullest band."""
    low, span = values.min(), np.ptp(values)
    if span == 0:
        return float(low)
    fullest = np.bincount(bands_of(values)).argmax()
    return float(low + (fullest + 0.5) * span / REFERENCE_BANDS)


def fluctuation_ratio(
    values: NDArray[np.float64], reference_beats: int = REFERENCE_BEATS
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
    in_af: NDArray[np.bool_],
    fluctuation: NDArray[np.float64],
    rule: FlagRule,
) -> NDArray[np.float64]:
    """What is left of the threshold at each beat: 1 on time, down to 0 when clearly early."""
    before = np.log(np.maximum(intervals(samples, after_gap), 1))
    usual_shape = fluctuation < rule.usual_fluctuation
    steady = np.flatnonzero(usual_shape & np.roll(usual_shape, 1) & ~np.isnan(before))
    if len(steady) < 3:
        return np.ones(len(samples))
    usual = moving_median(before[steady], USUAL_RR_BEATS)
    usual = np.interp(np.arange(len(samples)), steady, usual)

    # A beat is early only if it also cuts the last interval short. Else the rate has just risen.
    due = np.fmin(usual, np.roll(before, 1))
    earliness = due - before
    after = np.roll(before, -1)
    # The pause that follows adds evidence, but never more than the early arrival itself.
    pause = np.fmin(after - due, 2 * earliness)
    prematurity = np.nan_to_num(earliness + np.where(np.isnan(after), 0, pause) / 2)
    return np.clip(1 - prematurity / rule.ramp, np.where(in_af, rule.least_in_af, 0), 1)


def moving_median(values: NDArray[np.float64], beats: int) -> NDArray[np.float64]:
    """The median of the ``beats`` values around each, or of all when there are no more."""
    if 0 < len(values) <= beats:
        return np.full(len(values), np.median(values))
    return median_filter(values, beats, mode="mirror")
