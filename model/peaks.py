"""The first half of the detector: picks the peaks of the envelope, and measures each."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.detector import DOUBLING
from beatwarp.model.contract.timing import CURVE_DELAY, ENVELOPE_DELAY, HOLD_SAMPLES, R_REACH
from beatwarp.model.filter import Filtered

PEAK = np.dtype(
    [
        ("time", np.int64),  # of the envelope's maximum
        ("sample", np.int64),  # where the input bends most near it: the R wave of a beat
        ("height", np.int16),  # a logarithm, like the next two
        ("valley", np.int16),  # the lowest envelope between the peak before and this one
        ("dip", np.int16),  # the lowest envelope in this peak's own hold
        ("after_gap", np.bool_),  # a gap lies between the peak before and this one
    ],
    align=True,
)

_TOP = 32767
_CURVATURE_SAMPLES = HOLD_SAMPLES + ENVELOPE_DELAY + R_REACH
_STATE = np.dtype(
    [(name, np.int64) for name in ("now", "last", "best", "best_time", "valley", "dip")]
    + [("gap_since_best", np.bool_), ("gap_before_best", np.bool_)],
    align=True,
)


def _logarithms() -> NDArray[np.int16]:
    fraction, exponent = np.frexp(np.arange(_TOP + 1) + 1)
    return (DOUBLING * (exponent - 2) + np.floor(2 * DOUBLING * fraction)).astype(np.int16)


LOG = _logarithms()
"""``DOUBLING`` · log2(1 + index), with straight lines between the powers of two."""


@compiled
def _pick(
    state: np.record,
    gap: NDArray[np.bool_],
    curvature: NDArray[np.int16],
    envelope: NDArray[np.int16],
    floor: int,
    peaks: np.recarray,
) -> int:
    """``curvature`` starts ``_CURVATURE_SAMPLES`` before the others."""
    count = 0
    for i, value in enumerate(envelope):
        state.gap_since_best |= gap[i]
        if value > state.last and value > state.best:
            state.valley = min(state.valley, state.dip)
            state.best, state.best_time, state.dip = value, state.now, value
            state.gap_before_best |= state.gap_since_best
            state.gap_since_best = False
        state.last = value
        state.dip = min(state.dip, value)

        if state.best and state.now == state.best_time + HOLD_SAMPLES:
            if state.best >= floor >> 2:
                peak = peaks[count]
                peak.time, peak.after_gap = state.best_time, state.gap_before_best
                sharpest = np.argmax(curvature[i : i + 2 * R_REACH + 1]) - R_REACH
                peak.sample = state.best_time - ENVELOPE_DELAY - CURVE_DELAY + sharpest
                peak.height, peak.valley, peak.dip = state.best, state.valley, state.dip
                state.gap_before_best = False
                count += 1
            state.best, state.valley = 0, _TOP
        state.now += 1
    return count


class Peaks:
    """A peak is a maximum that nothing tops for ``HOLD_SAMPLES``; it is known only then."""

    def __init__(self) -> None:
        self._state = np.zeros(1, _STATE)[0]
        self._curvature = np.zeros(_CURVATURE_SAMPLES, np.int16)

    def process(self, filtered: Filtered, floor: int) -> NDArray[np.void]:
        """Gives the peaks that become known, without those lower than a quarter of ``floor``."""
        curvature = np.concatenate([self._curvature, filtered.curvature])
        self._curvature = curvature[-_CURVATURE_SAMPLES:].copy()
        peaks = np.zeros(len(filtered.gap) // HOLD_SAMPLES + 1, PEAK)
        peaks = peaks[
            : _pick(self._state, filtered.gap, curvature, filtered.envelope, floor, peaks)
        ]
        for name in ("height", "valley", "dip"):
            peaks[name] = LOG[peaks[name]]
        return peaks
