"""The QRS detector: judges each peak of the envelope by the peaks before and after it."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .contract.config import Config
from .contract.messages import DETECTION
from .contract.timing import (
    CURVE_DELAY,
    ENVELOPE_DELAY,
    HOLD_SAMPLES,
    LONGEST_RR,
    LOOK_AHEAD_SAMPLES,
    R_REACH,
    SHAPE_DELAY,
    WAIT_SAMPLES,
)
from .filter import Filtered

_RING = 1024
_STATE = np.dtype(
    [(name, np.int64) for name in "now last best best_at valley level rr since held".split()]
    + [(name, np.int64) for name in "sample centre rr_before noise background".split()]
    + [(name, np.int64, _RING) for name in ("mark", "curvature", "low")]
)


@njit(cache=True)
def _log(value: int) -> int:
    octaves = 0
    value = (value + 1) << 4
    while value >= 32:
        value >>= 1
        octaves += 16
    return octaves + value - 16


@njit(cache=True)
def _run(state, gap, curvature, envelope, floor, out):  # type: ignore  # noqa
    s = state[0]
    count = 0
    for i in range(len(gap)):
        now, e = s.now, envelope[i]
        s.now += 1
        s.curvature[now % _RING] = curvature[i]
        s.mark[now % _RING] = -1 if gap[i] else 0
        if e > s.best and e > s.last:
            s.best, s.best_at = e, now
        s.last = e
        s.valley = min(s.valley, e)
        if s.best and now - s.best_at == HOLD_SAMPLES:
            s.background += (_log(s.valley) - s.background) >> 2
            if 4 * s.best >= floor:
                s.mark[(s.best_at - ENVELOPE_DELAY) % _RING] = _log(s.best)
            s.best, s.valley = 0, 32767
        at = now - LOOK_AHEAD_SAMPLES
        height = s.mark[at % _RING]
        if 0 < s.since < LONGEST_RR:
            s.since += 1
        beat = False
        if height > 0:
            ahead, until = height, LOOK_AHEAD_SAMPLES
            for lag in range(LOOK_AHEAD_SAMPLES, 0, -1):
                other = s.mark[(at + lag) % _RING]
                ahead = max(ahead, other)
                if other > height:
                    until = lag
            since = s.since if s.since else LONGEST_RR
            margin = 26
            if since < 130 or until < 100:
                margin = 14
            if since + until < s.rr + (s.rr >> 2):
                margin = 8
            elif since > s.rr - (s.rr >> 2) and until > s.rr >> 1:
                margin = 40
            beat = height > min(s.level, ahead) - margin
            if height < s.level - 40:
                beat = beat and since > 720 and height > s.background + 40
            if not s.since:
                beat = beat and height > ahead - 24
        if s.held and (beat or height < 0 or s.since > WAIT_SAMPLES):
            row = out[count]
            row.sample, row.centre = s.sample, s.centre
            row.rr_before, row.noise = s.rr_before, s.noise
            row.rr_after = s.since - 1 if beat else 0
            count += 1
            s.held = 0
        if height < 0:
            s.since = 0
        if beat:
            top = at
            for t in range(at - R_REACH, at + R_REACH + 1):
                if s.curvature[t % _RING] > s.curvature[top % _RING]:
                    top = t
            s.sample, s.centre = max(top - CURVE_DELAY, 0), at - CURVE_DELAY + SHAPE_DELAY
            s.rr_before = max(s.since - 1, 0)
            s.noise = min(max(255 - 4 * (height - s.background), 0), 255)
            s.level += (height - s.level) >> 2
            if s.since:
                s.rr += (min(s.since, 720) - s.rr) >> 3
            s.since, s.held = 1, 1
    return count


class Detector:
    """Finds the beats in the filter's output."""

    def __init__(self, config: Config) -> None:
        self._state = np.zeros(1, _STATE)
        self._state["level"], self._state["rr"] = 100, 288

    def process(self, filtered: Filtered, floor: int) -> NDArray[np.void]:
        """Takes the next filtered samples, and gives the beats that they release."""
        out = np.zeros(len(filtered.gap) // HOLD_SAMPLES + 2, DETECTION)
        count = _run(self._state, filtered.gap, filtered.curvature, filtered.envelope, floor, out)
        return out[:count]
