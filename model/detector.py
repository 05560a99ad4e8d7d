"""The QRS detector: judges each peak of the envelope by the peaks before and after it."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.detector import (
    CLUTTER_DECAY,
    DOUBT_LIMIT,
    DOUBTS,
    FIRST_LEVEL,
    FIRST_RR,
    NEXT_BEAT_MARGIN,
    NOISE_ZERO,
    OVERDUE_SAMPLES,
    P_WAVE_SAMPLES,
    SLOWEST_RR,
    SPAN_MARGIN,
)
from beatwarp.model.contract.messages import DETECTION
from beatwarp.model.contract.timing import (
    CENTRE_LEAD,
    HOLD_SAMPLES,
    LONGEST_RR,
    LOOK_AHEAD_SAMPLES,
    WAIT_SAMPLES,
)
from beatwarp.model.filter import Filtered
from beatwarp.model.peaks import LOG, PEAK, Peaks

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


@compiled(inline="always")
def _look_ahead(peaks: np.recarray, index: int) -> tuple[int, int]:
    """Gives the end of the later peaks that are known in time, and the tallest's height."""
    time, end, tallest = peaks[index].time, index + 1, 0
    while end < len(peaks) and peaks[end].time + HOLD_SAMPLES < time + LOOK_AHEAD_SAMPLES:
        tallest = max(tallest, peaks[end].height)
        end += 1
    return end, tallest


@compiled(inline="always")
def _next_beat(peaks: np.recarray, index: int, end: int, expected: int) -> tuple[int, int]:
    """The height of the likely next beat, and the time until it."""
    for later in range(index + 1, end):
        if peaks[later].height >= expected - NEXT_BEAT_MARGIN:
            return peaks[later].height, peaks[later].time - peaks[index].time
    return 0, LOOK_AHEAD_SAMPLES


@compiled
def _judge(
    state: np.record, peaks: np.recarray, doubts: NDArray[np.int64], verdicts: np.recarray
) -> None:
    for index, verdict in enumerate(verdicts):
        peak = peaks[index]
        height = peak.height
        end, tallest = _look_ahead(peaks, index)
        since = min(peak.time - state.last_time, LONGEST_RR)
        state.valleys += (peak.valley - state.valleys) >> 2
        dip = max(state.valleys, peak.dip)
        if peak.after_gap:
            state.after_gap = True
            state.level = max(state.level, tallest, height)
            state.valleys = dip
        expected = min(state.level, tallest)
        next_height, until = _next_beat(peaks, index, end, expected)
        level = state.level if since < OVERDUE_SAMPLES else min(state.level, max(tallest, height))
        beat_length = np.int64(LOG[state.rr])
        since_in_rr, until_in_rr = LOG[since] - beat_length, LOG[until] - beat_length
        span_in_rr = LOG[since + until] - beat_length
        over_last, over_next = height - state.last_height, height - next_height

        evidence = (  # in the order of DOUBTS
            height - state.level,
            height - level,
            height - state.clutter,
            height - state.valleys,
            height - dip,
            since_in_rr,
            over_last + (since >> 1),
            max(over_next, until - P_WAVE_SAMPLES),
            over_next + until_in_rr,
            max(over_last, over_next, span_in_rr - SPAN_MARGIN),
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
            state.clutter = max(state.clutter - CLUTTER_DECAY, 0)
            state.last_time, state.last_height, state.after_gap = peak.time, height, False
        else:
            state.clutter += (height - state.clutter) >> 2
        noise = NOISE_ZERO + state.valleys + state.clutter - 2 * state.level
        verdict.noise = min(max(2 * noise, 0), 255)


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
        self._judged_until, self._noise = -LOOK_AHEAD_SAMPLES, 0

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

        beats = np.concatenate([self._held, found])
        following = beats["rr_before"][1:]
        beats["rr_after"][:-1] = np.where(following < WAIT_SAMPLES, following, 0)

        # A beat leaves with the noise as it stands after the last peak that it waits for.
        times = beats["centre"] + CENTRE_LEAD
        ends = times + WAIT_SAMPLES
        ends[:-1] = np.minimum(ends[:-1], times[1:] + 1)
        noises = np.append(self._noise, verdicts["noise"])
        beats["noise"] = noises[np.searchsorted(peaks["time"][:count], ends)]
        self._noise = noises[-1]

        held = np.count_nonzero(ends[-1:] >= self._judged_until)
        released, self._held = np.split(beats, [len(beats) - held])
        return released
