"""Judges each queued peak when its look-ahead ends."""

from ...model.contract.detector import (
    DOUBT_LIMIT,
    DOUBTS,
    FIRST_LEVEL,
    FIRST_RR,
    NOISE_ZERO,
    OVERDUE_SAMPLES,
    RIVAL_MARGIN,
    SLOWEST_RR,
)
from ...model.contract.timing import LONGEST_RR, LOOK_AHEAD_SAMPLES, WAIT_SAMPLES
from ..engine import Program, Value
from .peaks import Peaks, following
from .release import Release


class Judge:
    """The names are those of the model's ``_judge``.

    ``since`` counts up to its limit and is never a difference of times, which would wrap.
    """

    def __init__(self, p: Program, peaks: Peaks, release: Release) -> None:
        self._p, self._peaks, self._release = p, peaks, release
        self._since, self._rr = p.variable(LONGEST_RR), p.variable(FIRST_RR)
        self._level, self._last_height = p.variable(FIRST_LEVEL), p.variable()
        self._after_gap = p.variable()

    def step(self) -> None:
        p, peaks, since = self._p, self._peaks, self._since
        p.set(since, since + 1)
        with p.If(since >= WAIT_SAMPLES):
            p.set(since, since.at_most(LONGEST_RR))
            self._release.give_up()
        with p.If((peaks.due[peaks.oldest] == peaks.now) & (peaks.oldest != peaks.end)):
            self._judge()

    def _judge(self) -> None:
        p, peaks, since = self._p, self._peaks, self._since
        height, floor, sample, level, clutter, valleys = (p.variable() for _ in range(6))
        after_gap, beat_length, log = p.variable(), p.variable(), peaks.logarithm
        p.set(height, peaks.height[peaks.oldest])
        p.set(after_gap, peaks.after_gap[peaks.oldest])
        p.set(sample, peaks.sample[peaks.oldest])
        p.set(valleys, valleys + ((log(peaks.valley[peaks.oldest]) - valleys) >> 2))
        p.set(floor, log(peaks.dip[peaks.oldest]).at_least(valleys))
        p.set(peaks.oldest, following(peaks.oldest))
        tallest, expected, rival, until = self._look_ahead()
        with p.If(after_gap != 0):
            p.set(self._after_gap, after_gap)
            p.set(self._level, self._level.at_least(tallest))
        p.set(level, self._level)
        with p.If(since >= OVERDUE_SAMPLES):
            p.set(level, tallest.at_least(height).at_most(level))
        p.set(beat_length, log(self._rr))

        # Each is the negative of the model's evidence.
        doubt = self._weigh(
            over_expected=expected - height,
            over_level=self._level - height,
            over_recent_level=level - height,
            over_neighbours=self._last_height.at_most(rival) - height,
            over_clutter=clutter - height,
            over_valleys=valleys - height,
            over_floor=floor - height,
            since_in_rr=beat_length - log(since),
            until_in_rr=beat_length - log(until),
            since=-since,
        )
        with p.If(doubt < DOUBT_LIMIT):
            self._accept(sample, height, level, valleys)
        with p.Else():
            p.set(clutter, clutter + ((height - clutter) >> 2))

    def _look_ahead(self) -> tuple[Value, Value, Value, Value]:
        p, peaks = self._p, self._peaks
        later, tallest, expected, rival, until = (p.variable() for _ in range(5))
        p.set(tallest, 0)
        p.set(rival, 0)
        p.set(until, LOOK_AHEAD_SAMPLES)
        p.set(later, peaks.oldest)
        with p.While(later != peaks.end):
            p.set(tallest, peaks.height[later].at_least(tallest))
            p.set(later, following(later))
        p.set(expected, self._level.at_most(tallest))
        p.set(later, peaks.oldest)
        with p.While(later != peaks.end):
            with p.If(peaks.height[later] + RIVAL_MARGIN >= expected):
                p.set(rival, peaks.height[later])
                p.set(until, peaks.due[later] - peaks.now)
                p.Break()
            p.set(later, following(later))
        return tallest, expected, rival, until

    def _weigh(self, **shortfalls: Value) -> Value:
        p = self._p
        doubt, steps = p.variable(), p.variable()
        for row, (name, (knee, limit, weight)) in enumerate(DOUBTS.items()):
            if limit * weight < DOUBT_LIMIT:
                cost = ((shortfalls[name] + (knee - limit)).at_most(0) + limit).at_least(0)
            else:  # the peak is refused before the limit tells
                cost = (shortfalls[name] + knee).at_least(0)
            if weight.bit_count() > 1:
                p.set(steps, cost)
                cost = steps
            for bit in f"{weight:b}"[1:]:
                cost = (cost << 1) + (steps if bit == "1" else 0)
            p.set(doubt, cost + (doubt if row else 0))
        return doubt

    def _accept(self, sample: Value, height: Value, level: Value, valleys: Value) -> None:
        p, rr_before = self._p, self._p.variable()
        p.set(self._level, level + ((height - level) >> 2))
        p.set(rr_before, 0)
        with p.If(self._after_gap == 0):
            p.set(rr_before, self._since)
            p.set(self._rr, self._rr + ((self._since.at_most(SLOWEST_RR) - self._rr) >> 3))
        noise = ((valleys - self._level + NOISE_ZERO) << 1).at_least(0).at_most(255)
        self._release.hold(sample, rr_before, noise)
        p.set(self._last_height, height)
        p.set(self._since, 0)
        p.set(self._after_gap, 0)
