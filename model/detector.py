"""The QRS detector: judges each peak of the envelope by the peaks before and after it."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .contract.config import Config
from .contract.detector import (
    DOUBT_LIMIT,
    DOUBTS,
    FIRST_LEVEL,
    FIRST_RR,
    NOISE_ZERO,
    OVERDUE_SAMPLES,
    RIVAL_MARGIN,
    SLOWEST_RR,
)
from .contract.messages import DETECTION
from .contract.timing import (
    CENTRE_LEAD,
    HOLD_SAMPLES,
    LONGEST_RR,
    LOOK_AHEAD_SAMPLES,
    WAIT_SAMPLES,
)
from .filter import Filtered
from .peaks import LOG, PEAK, Peaks

_STATE = np.dtype(
    [
        ("last_time", np.int64),  # of the last beat
        ("last_height", np.int64),
        ("level", np.int64),  # the running mean height of beats,
        ("clutter", np.int64),  # of other peaks,
        ("valleys", np.int64),  # and of the valleys
        ("rr", np.int64),  # the running mean interval
        ("after_gap", np.int64),  # a gap has come since the last beat
    ]
)
_VERDICT = np.dtype([("doubt", np.int16), ("rr_before", np.int16), ("noise", np.int16)])


@njit(cache=True, inline="always")
def _look_ahead(peaks: np.recarray, index: int, level: int) -> tuple[int, int, int, int]:
    """Gives the tallest later peak, the height expected of a beat, and the likely next beat."""
    time, end, tallest = peaks[index].time, index + 1, 0
    while end < len(peaks) and peaks[end].time + HOLD_SAMPLES < time + LOOK_AHEAD_SAMPLES:
        tallest = max(tallest, peaks[end].height)
        end += 1
    expected = min(level, tallest)
    for later in range(index + 1, end):
        if peaks[later].height >= expected - RIVAL_MARGIN:
            return tallest, expected, peaks[later].height, peaks[later].time - time
    return tallest, expected, 0, LOOK_AHEAD_SAMPLES


@njit(cache=True)
def _judge(
    state: np.record, peaks: np.recarray, doubts: NDArray[np.int64], verdicts: np.recarray
) -> None:
    for index, verdict in enumerate(verdicts):
        peak = peaks[index]
        height = peak.height
        tallest, expected, rival, until = _look_ahead(peaks, index, state.level)
        since = min(peak.time - state.last_time, LONGEST_RR)
        if peak.after_gap:
            state.after_gap = True
            state.level = max(state.level, tallest)
        level = state.level if since < OVERDUE_SAMPLES else min(state.level, max(tallest, height))
        state.valleys += (peak.valley - state.valleys) >> 2
        beat_length = np.int64(LOG[state.rr])

        evidence = (  # in the order of DOUBTS
            height - expected,
            height - state.level,
            height - level,
            height - min(state.last_height, rival),
            height - state.clutter,
            height - state.valleys,
            height - max(state.valleys, peak.dip),
            LOG[since] - beat_length,
            LOG[until] - beat_length,
            since,
        )
        doubt = 0
        for row, value in enumerate(evidence):
            doubt += doubts[row, 2] * min(max(doubts[row, 0] - value, 0), doubts[row, 1])
        verdict.doubt = doubt

        if doubt < DOUBT_LIMIT:
            state.level = level + ((height - level) >> 2)
            if not state.after_gap:
                verdict.rr_before = since
                state.rr += (min(since, SLOWEST_RR) - state.rr) >> 3
            verdict.noise = min(max(2 * (NOISE_ZERO - state.level + state.valleys), 0), 255)
            state.last_time, state.last_height, state.after_gap = peak.time, height, False
        else:
            state.clutter += (height - state.clutter) >> 2


class Judge:
    """Tells beats from other peaks. ``doubts`` has a row for each of ``DOUBTS``."""

    def __init__(self, doubts: NDArray[np.int64] | None = None) -> None:
        self._doubts = np.array(list(DOUBTS.values())) if doubts is None else doubts
        self._state = np.zeros(1, _STATE)[0]
        self._state["last_time"] = -LONGEST_RR
        self._state["level"], self._state["rr"] = FIRST_LEVEL, FIRST_RR

    def process(self, peaks: NDArray[np.void], count: int) -> NDArray[np.void]:
        """Gives a verdict on the first ``count`` peaks, and looks ahead into the others."""
        verdicts = np.zeros(count, _VERDICT)
        _judge(self._state, peaks, self._doubts, verdicts)
        return verdicts


class Detector:
    """Finds the beats. Each is released when the next is found, or ``WAIT_SAMPLES`` have none."""

    def __init__(self, config: Config) -> None:
        self._peaks, self._judge = Peaks(), Judge()
        self._waiting = np.zeros(0, PEAK)
        self._held = np.zeros(0, DETECTION)
        self._judged_until = -LOOK_AHEAD_SAMPLES

    def process(self, filtered: Filtered, floor: int) -> NDArray[np.void]:
        """Takes the next filtered samples, and gives the beats that they release."""
        peaks = np.concatenate([self._waiting, self._peaks.process(filtered, floor)], dtype=PEAK)
        self._judged_until += len(filtered.gap)
        count = int(np.searchsorted(peaks["time"], self._judged_until))
        verdicts = self._judge.process(peaks, count)
        self._waiting = peaks[count:]

        chosen = np.flatnonzero(verdicts["doubt"] < DOUBT_LIMIT)
        found = np.zeros(len(chosen), DETECTION)
        found["sample"] = peaks["sample"][chosen]
        found["centre"] = peaks["time"][chosen] - CENTRE_LEAD
        found["rr_before"] = verdicts["rr_before"][chosen]
        found["noise"] = verdicts["noise"][chosen]

        beats = np.concatenate([self._held, found])
        following = beats["rr_before"][1:]
        beats["rr_after"][:-1] = np.where(following < WAIT_SAMPLES, following, 0)
        # All but the last are released by the beat after them.
        held = np.count_nonzero(
            beats["centre"][-1:] + CENTRE_LEAD + WAIT_SAMPLES >= self._judged_until
        )
        released, self._held = np.split(beats, [len(beats) - held])
        return released
