"""How early each beat comes. Intervals are natural logarithms of seconds, NaN where unknown."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.second_look.nearby import Mask, median, quantiles, shifted
from beatwarp.second_look.shapes import Floats

Evidence = dict[str, Floats]
"""Named values with one entry a beat. NaN stands for unknown."""

_RUN_BEATS = 64
_RUN_STEP = 0.18
"""A run of fast beats ends at an interval that is this much longer: a fifth."""


def intervals(times: NDArray[np.float64], after_gap: Mask) -> Floats:
    """The interval that ends at each beat. There is none across a gap."""
    seconds = np.diff(times, prepend=np.nan) / SAMPLE_RATE_HZ
    return np.where(after_gap, np.nan, np.log(seconds.clip(0.15, 3))).astype(np.float32)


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
    }


def runs(before: Floats, conducted: Mask) -> Evidence:
    """A run of ectopic beats starts and stops at once, where the sinus node takes its time."""
    steady = conducted & np.roll(conducted, 1)
    fast, middle, slow = quantiles(before, steady, 24, 0.15, 0.5, 0.88)
    evidence = {
        "against_fast": (fast - before).clip(-0.9, 0.9),
        "against_middle": (middle - before).clip(-0.9, 0.9),
        "against_slow": (slow - before).clip(-0.5, 1.2),
        "against_minutes": (median(before, steady, 160) - before).clip(-0.9, 0.9),
    }
    # Ectopy repeats its intervals one, two or three beats on. Fibrillation does not.
    echo = np.fmin.reduce([np.abs(before - shifted(before, -lag)) for lag in (1, 2, 3)])
    change = np.abs(before - shifted(before, -1))
    evidence |= {
        "disorder": np.log(quantiles(echo, steady, 32, 0.6)[0] + 0.004),
        "near_disorder": np.log(quantiles(echo, steady, 6, 0.5)[0] + 0.004),
        "lasting_unrest": np.log(median(change, steady, 64) + 0.01),
        "next_change": (shifted(before, 2) - shifted(before, 1)).clip(-0.9, 0.9),
        "last_change": (shifted(before, -2) - shifted(before, -1)).clip(-0.9, 0.9),
    }
    known = np.where(steady, before, np.float32(np.nan))
    for name, step in (("onset", -1), ("end", 1)):
        jump, beats = _run_edge(before, known, step)
        evidence |= {f"{name}_jump": jump.clip(0, 1), f"{name}_beats": np.log(beats)}
    return evidence


@compiled
def _run_edge(before: Floats, known: Floats, step: int) -> tuple[Floats, Floats]:
    """The jump at which the rhythm next becomes slower than at each beat, and how far off it is."""
    jumps, beats = np.zeros(len(before), np.float32), np.empty(len(before), np.float32)
    for i in range(len(before)):
        last, beats[i] = before[i], _RUN_BEATS
        for j in range(i + step, min(max(i + step * _RUN_BEATS, -1), len(before)), step):
            if known[j] > before[i] + _RUN_STEP:
                jumps[i], beats[i] = known[j] - last, abs(j - i)
                break
            if not np.isnan(known[j]):
                last = known[j]
    return jumps, beats
