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
from beatwarp.model.prompt import Prompter

_LONGEST_DELAY = CENTRE_LEAD + LOOK_AHEAD_SAMPLES + WAIT_SAMPLES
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
_VERDICT = np.dtype([(name, np.int16) for name in ("doubt", "rr_before", "noise", "bar")])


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
        verdict.bar = state.level + state.clutter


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
        self._peaks, self._judge, self._prompter = Peaks(), Judge(), Prompter(config)
        self._waiting = np.zeros(0, PEAK)
        self._held = np.zeros(0, DETECTION)
        self._now = 0
        self._last_verdict = np.zeros(1, _VERDICT)
        self._last_verdict["bar"] = FIRST_LEVEL

    def process(self, filtered: Filtered, floor: int, prompts: bool = False) -> NDArray[np.void]:
        """Takes the next filtered samples, and gives the beats that they release.

        With ``prompts``, the prompt detections come between them, in the order of their release.
        """
        new_peaks = self._peaks.process(filtered, floor)
        peaks = np.concatenate([self._waiting, new_peaks], dtype=PEAK)
        self._now += len(filtered.gap)
        count = int(np.searchsorted(peaks["time"] + LOOK_AHEAD_SAMPLES, self._now))
        judged, self._waiting = peaks[:count], peaks[count:]
        verdicts = self._judge.process(peaks, count)
        history = np.concatenate([self._last_verdict, verdicts])
        self._last_verdict = history[-1:]

        def verdict_at(samples: NDArray[np.int64]) -> NDArray[np.void]:
            """The latest one, once each of these samples has been taken."""
            return history[np.searchsorted(judged["time"] + LOOK_AHEAD_SAMPLES, samples, "right")]

        beats = self._release(judged, verdicts)
        bars = verdict_at(new_peaks["time"] + HOLD_SAMPLES)["bar"].astype(np.int64)
        early = self._prompter.process(new_peaks, bars, self._now)
        # A beat that has waited in vain leaves before the peak of that same sample is judged.
        has_waited = beats["issued"] - beats["centre"] == _LONGEST_DELAY
        beats["noise"] = verdict_at(beats["issued"] - has_waited)["noise"]
        if not prompts:
            return beats
        early["noise"] = verdict_at(early["issued"])["noise"]
        both = np.concatenate([beats, early])
        return both[np.argsort(both["issued"], kind="stable")]

    def _release(self, judged: NDArray[np.void], verdicts: NDArray[np.void]) -> NDArray[np.void]:
        """The beats whose wait has ended, without their ``noise``."""
        is_beat = verdicts["doubt"] < DOUBT_LIMIT
        found = np.zeros(np.count_nonzero(is_beat), DETECTION)
        found["sample"] = judged["sample"][is_beat]
        found["centre"] = judged["time"][is_beat] - CENTRE_LEAD
        found["rr_before"] = verdicts["rr_before"][is_beat]

        beats = np.concatenate([self._held, found])
        following = beats["rr_before"][1:]
        beats["rr_after"][:-1] = np.where(following < WAIT_SAMPLES, following, 0)
        accepted = beats["centre"] + CENTRE_LEAD + LOOK_AHEAD_SAMPLES
        beats["issued"] = accepted + WAIT_SAMPLES
        beats["issued"][:-1] = np.minimum(beats["issued"][:-1], accepted[1:])
        is_due = beats["issued"] < self._now
        self._held = beats[~is_due]
        return beats[is_due]
