"""What the RR intervals say of atrial fibrillation: their steps, entropy and patterns."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beatwarp.rhythm.network import Floats

REACH = 16
"""An interval is compared with so many before it, and as many after it."""
SHORTEST_S, LONGEST_S = 0.15, 3.0
"""Any other interval is no evidence."""

# Intervals are logarithms, so that these are shares of an interval.
_TOLERANCES = (0.025, 0.06)
_USUAL_STEP = 0.04
_EARLY = 0.15


def irregularity(rr_s: NDArray[np.float64], ectopic: NDArray[np.bool_]) -> list[Floats]:
    """Columns of evidence. ``rr_s`` ends at each beat, and is NaN where it is not known."""
    known = (rr_s >= SHORTEST_S) & (rr_s <= LONGEST_S)
    rr = np.log(np.where(known, rr_s, np.nan), dtype=np.float32)
    around = _around(rr)
    step, double_step = rr - around[REACH - 1], rr - around[REACH - 2]
    columns = [2 * (rr + 0.3), ~known]
    columns += [np.arcsinh(change / _USUAL_STEP) / 2 for change in (step, double_step)]

    # Ectopy repeats itself: the same three intervals come again nearby.
    apart = _from_others(around)
    triples = np.maximum(np.maximum(apart[:, :-2], apart[:, 1:-1]), apart[:, 2:])
    likest = np.pad(np.fmin.reduce(triples), 1, "edge")
    columns.append(np.log(likest + 0.01) / 2 + 1.5)

    # The sample entropy, without the intervals on both sides of an ectopic or a premature beat.
    odd = ectopic | ((step < -_EARLY) & (around[REACH + 1] - rr > 2 * _EARLY))
    left_out = odd | np.append(False, odd[:-1])
    apart = _from_others(_around(np.where(left_out, np.nan, rr)))
    compared = _count(apart < np.inf)
    columns.append(left_out)
    for tolerance in _TOLERANCES:
        alike = apart < tolerance
        singles = _count(alike)
        pairs = np.pad(_count(alike[:, :-1] & alike[:, 1:]), (0, 1), "edge")
        columns += [np.log((compared + 1) / (singles + 1)) / 2, np.log((singles + 1) / (pairs + 1))]
    return [np.nan_to_num(column.astype(np.float32), copy=False) for column in columns]


def _around(values: Floats) -> Floats:
    """Row ``REACH + k`` holds the values of k beats later."""
    return sliding_window_view(np.pad(values, REACH, constant_values=np.nan), len(values))


def _from_others(around: Floats) -> Floats:
    apart = np.abs(around - around[REACH])
    apart[REACH] = np.nan
    return apart


def _count(mask: NDArray[np.bool_]) -> Floats:
    return mask.sum(axis=0, dtype=np.uint8).astype(np.float32)
