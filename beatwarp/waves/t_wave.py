"""The size and steepness of T waves."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.waves.windows import LENGTH, QRS_ONSET, STEP_MS, T_END, T_ONSET, T_PEAK, Floats

FEATURES = ("t_amplitude", "t_downslope", "t_area")
SLOPE_STEPS = 3  # to each side
STEPS = np.arange(LENGTH)


def t_features(windows: Floats, marks: Floats, step_ms: float = STEP_MS) -> Floats:
    """A row of FEATURES for each window, against its level in the 20 ms before the QRS onset.

    The downslope is the steepest return from the peak, and so positive in either polarity.
    """
    onset, t_onset, t_peak, t_end = marks.T[[QRS_ONSET, T_ONSET, T_PEAK, T_END], :, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        waves = windows - _mean(windows, (onset - 5 <= STEPS) & (onset > STEPS))[:, None]
        amplitude = _mean(waves, np.abs(STEPS - t_peak) <= 1)
        area = _mean(waves, (t_onset <= STEPS) & (t_end >= STEPS)) * (t_end - t_onset)[:, 0]
        level_at_end = _mean(waves, np.abs(STEPS - t_end) <= 1)
    falls = np.roll(waves, SLOPE_STEPS, 1) - np.roll(waves, -SLOPE_STEPS, 1)
    falls *= np.sign(amplitude - level_at_end)[:, None] * 1000 / (2 * SLOPE_STEPS * step_ms)
    downslope = np.fmax.reduce(np.where((t_peak <= STEPS) & (t_end >= STEPS), falls, np.nan), 1)
    return np.column_stack([amplitude, downslope, area * step_ms])


def _mean(values: Floats, where: NDArray[np.bool_]) -> Floats:
    return np.where(where, values, 0).sum(1) / where.sum(1)
