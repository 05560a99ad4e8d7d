"""Judges each queued peak when its look-ahead ends, as the model's ``_judge`` does.

Heights are logarithms, so the difference of two is a ratio. So is the difference of the
logarithms of two times.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from beatwarp.hw.detector.peaks import Peaks, following
from beatwarp.hw.detector.release import Release, Sender
from beatwarp.hw.engine import Condition, Program, Value
from beatwarp.model.contract import detector as rule
from beatwarp.model.contract.timing import LONGEST_RR, LOOK_AHEAD_SAMPLES, WAIT_SAMPLES


class Judge:
    """Takes the oldest peak from the queue, and passes it to ``Release`` if it is a beat."""

    def __init__(self, p: Program, peaks: Peaks, now_high: Value) -> None:
        self._p, self._peaks = p, peaks

        # Of the last beat. `since` is counted, because a difference of times would wrap.
        self._since = p.variable("since", init=LONGEST_RR)
        self._last_height, self._after_gap = p.variables("last_height", "after_gap")
        # Running means: of the interval, and of the heights of beats, other peaks and valleys.
        self._rr = p.variable("rr", init=rule.FIRST_RR)
        self._level = p.variable("level", init=rule.FIRST_LEVEL)
        self._clutter, self._valleys = p.variables("clutter", "valleys")

        # Of the peak that is being judged.
        self._height, self._dip, self._sample = p.variables("height", "its_dip", "its_sample")
        self._recent_level = p.variable("recent_level")
        # Of the peaks after it: the tallest's height, and the likely next beat.
        self._tallest, self._later = p.variables("tallest", "later")
        self._next_height, self._until = p.variables("next_height", "until")

        half_noise = self._valleys + self._clutter + rule.NOISE_ZERO - self._level - self._level
        noise = (half_noise << 1).at_least(0).at_most(255)
        self.sender = Sender(p, peaks.now, now_high, noise)
        self._release = Release(p, peaks.now, self.sender)
        self.bar = self._level + self._clutter
        """Twice the height halfway between beats and other peaks."""

    def step(self) -> None:
        """Runs once for each sample."""
        p, peaks, since = self._p, self._peaks, self._since
        p.add(since)
        with p.If(since >= WAIT_SAMPLES):
            # The limit lies beyond the wait, so most samples are spared this.
            p.set(since, since.at_most(LONGEST_RR))
            self._release.send()
        # The rarer condition comes first. An empty queue still holds old times, hence the second.
        with p.If((peaks.due[peaks.oldest] == peaks.now) & (peaks.oldest != peaks.end)):
            p.subroutine(self._judge)()

    def _judge(self) -> None:
        p = self._p
        gap_before_peak = self._take_peak()
        self._find_tallest()
        self._set_levels(gap_before_peak)
        self._find_next_beat()
        with p.If(self._is_beat(self._evidence())):
            self._accept()
        with p.Else():
            p.add(self._clutter, (self._height - self._clutter) >> 2)

    def _take_peak(self) -> Value:
        """Moves the oldest peak out of the queue, and says whether a gap came before it."""
        p, peaks, valleys = self._p, self._peaks, self._valleys
        oldest, log, gap_before_peak = peaks.oldest, peaks.logarithm, p.variable("gap_before_peak")
        p.set(self._height, peaks.height[oldest])
        p.set(gap_before_peak, peaks.after_gap[oldest])
        p.set(self._sample, peaks.sample[oldest])
        p.add(valleys, (log(peaks.valley[oldest]) - valleys) >> 2)
        p.set(self._dip, log(peaks.dip[oldest]).at_least(valleys))
        p.set(oldest, following(oldest))
        return gap_before_peak

    @contextmanager
    def _later_peaks(self) -> Iterator[Value]:
        """Repeats the body for each place that is still in the queue, the earliest first."""
        p, later = self._p, self._later
        p.set(later, self._peaks.oldest)
        with p.While(later != self._peaks.end):
            yield later
            p.set(later, following(later))

    def _find_tallest(self) -> None:
        self._p.set(self._tallest, 0)
        with self._later_peaks() as later:
            self._p.set(self._tallest, self._peaks.height[later].at_least(self._tallest))

    def _set_levels(self, gap_before_peak: Value) -> None:
        """The gain may have changed in a gap or a long pause. The peaks in sight then tell it."""
        p, in_sight = self._p, self._p.variable("in_sight")
        p.set(in_sight, self._tallest.at_least(self._height))
        with p.If(gap_before_peak != 0):
            p.set(self._after_gap, gap_before_peak)  # is 1, and is loaded already
            p.set(self._level, self._level.at_least(in_sight))
            p.set(self._valleys, self._dip)
        p.set(self._recent_level, self._level)
        with p.If(self._since >= rule.OVERDUE_SAMPLES):
            p.set(self._recent_level, self._level.at_most(in_sight))

    def _find_next_beat(self) -> None:
        """It is the first later peak of about a beat's height."""
        p, peaks, tall_enough = self._p, self._peaks, self._p.variable("tall_enough")
        p.set(tall_enough, self._level.at_most(self._tallest) - rule.NEXT_BEAT_MARGIN)
        p.set(self._next_height, 0)
        p.set(self._until, LOOK_AHEAD_SAMPLES)
        # Each peak is taken before it is tested. That is safe, since the tallest always passes.
        with self._later_peaks() as later:
            p.set(self._until, peaks.due[later] - peaks.now)
            p.set(self._next_height, peaks.height[later])
            with p.If(self._next_height >= tall_enough):
                p.Break()

    def _evidence(self) -> dict[str, Value]:
        """For each of ``DOUBTS``, a measure that is high for a true beat."""
        p, height, since, until = self._p, self._height, self._since, self._until
        log_rr, over_last, over_next = p.variables("log_rr", "over_last", "over_next")
        p.set(log_rr, self._peaks.logarithm(self._rr))
        p.set(over_last, height - self._last_height)
        p.set(over_next, height - self._next_height)

        def in_rr(samples: Value) -> Value:
            return self._peaks.logarithm(samples) - log_rr

        room_for_a_beat = in_rr(since + until) - rule.SPAN_MARGIN
        return {
            "over_level": height - self._level,
            "over_recent_level": height - self._recent_level,
            "over_clutter": height - self._clutter,
            "over_valleys": height - self._valleys,
            "over_dip": height - self._dip,
            "early": in_rr(since),
            "t_wave": (since >> 1) + over_last,
            "p_wave": (until - rule.P_WAVE_SAMPLES).at_least(over_next),
            "weak_and_close": in_rr(until) + over_next,
            "in_between": room_for_a_beat.at_least(over_last).at_least(over_next),
        }

    def _is_beat(self, evidence: dict[str, Value]) -> Condition:
        """Whether the doubts stay below ``DOUBT_LIMIT``.

        A doubt is its weight times how far the evidence, clipped, falls short of the knee. The
        knees are constants, so the chip sums only the clipped evidence, and compares that *trust*
        with what the knees would sum to. It has no multiplier: it starts with the heaviest
        evidence, and doubles the sum so far each time that the weights halve.
        """
        _check(rule.DOUBTS)
        p, trust = self._p, self._p.variable("trust")
        heaviest_first = sorted(rule.DOUBTS.items(), key=lambda row: -row[1].weight)
        unit = 0  # the weight for which a step of `trust` stands
        for name, (knee, limit, weight) in heaviest_first:
            clipped = evidence[name].at_least(knee - limit).at_most(knee)
            if unit:
                halvings = (unit // weight).bit_length() - 1
                p.set(trust, trust << halvings)
                p.add(trust, clipped)
            else:
                p.set(trust, clipped)
            unit = weight
        full_trust = sum(doubt.knee * doubt.weight for doubt in rule.DOUBTS.values())
        return trust > (full_trust - rule.DOUBT_LIMIT) // unit

    def _accept(self) -> None:
        p, since, rr, level = self._p, self._since, self._rr, self._recent_level
        p.set(self._level, level + ((self._height - level) >> 2))
        p.set(self._clutter, (self._clutter - rule.CLUTTER_DECAY).at_least(0))
        p.set(self._last_height, self._height)
        with p.If(self._after_gap == 0):  # no interval crosses a gap
            p.set(self._release.interval, since)
            p.add(rr, (since.at_most(rule.SLOWEST_RR) - rr) >> 3)
        self._release.hold(self._sample)
        p.set(since, 0)
        p.set(self._after_gap, 0)


def _check(doubts: dict[str, rule.Doubt]) -> None:
    """Refuses a table for which the chip's sum would differ from the model's."""
    for name, (_, limit, weight) in doubts.items():
        if weight < 1 or weight.bit_count() != 1:
            raise ValueError(f"The weight of the doubt {name} is {weight}, not a power of two.")
        if limit < 0:
            raise ValueError(f"The limit of the doubt {name} is negative.")
    if sum((abs(knee) + limit) * weight for knee, limit, weight in doubts.values()) > 0x7FFF:
        raise ValueError("The sum of the doubts could overflow a word.")
