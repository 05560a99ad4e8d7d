"""How early each beat comes. Intervals are natural logarithms of seconds, NaN where unknown."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats.intervals import intervals
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.second_look.layers import Floats
from beatwarp.second_look.nearby import Mask, median, quantiles, shifted

Evidence = dict[str, Floats]
"""Named values with one entry a beat. NaN stands for unknown."""


def log_intervals(times: NDArray[np.float64], after_gap: Mask) -> Floats:
    return np.log((intervals(times, after_gap) / SAMPLE_RATE_HZ).clip(0.15, 3), dtype=np.float32)


def timing(before: Floats, normal: Mask) -> Evidence:
    """Against the intervals between ``normal`` beats, which an ectopic beat does not disturb."""
    after, previous = shifted(before, 1), shifted(before, -1)
    steady = normal & np.roll(normal, 1)
    # Bigeminy has no steady interval, but two in a row still span two sinus cycles.
    cycle = np.where(steady, before, np.log((np.exp(before) + np.exp(previous)) / 2))
    usual = median(cycle, normal, 6)
    change = np.abs(before - previous)
    calm, unrest = quantiles(change, steady & np.roll(steady, 1), 16, 0.25, 0.6)
    unrest = np.nan_to_num(unrest, nan=0.03) + 0.01
    fast, middle, slow = quantiles(before, steady, 24, 0.15, 0.5, 0.88)
    # Ectopy repeats its intervals one, two or three beats on. Fibrillation does not.
    echo = np.fmin.reduce([np.abs(before - shifted(before, -lag)) for lag in (1, 2, 3)])
    return {
        "interval": before,
        "usual_interval": usual,
        "earliness": (usual - before).clip(-0.7, 0.9),
        "pause": (after - usual).clip(-0.9, 0.7),
        "suddenness": (previous - before).clip(-0.9, 0.9),
        "rebound": (after - before).clip(-0.9, 1.2),
        "earliness_in_unrest": np.arcsinh((usual - before) / unrest),
        "unrest": np.log(unrest),
        "calm": np.log(calm + 0.005),
        "against_fast": (fast - before).clip(-0.9, 0.9),
        "against_middle": (middle - before).clip(-0.9, 0.9),
        "against_slow": (slow - before).clip(-0.5, 1.2),
        "against_minutes": (median(before, steady, 160) - before).clip(-0.9, 0.9),
        "disorder": np.log(quantiles(echo, steady, 32, 0.6)[0] + 0.004),
    }
