"""Judges each queued peak when its look-ahead ends."""

from beatwarp.hw.detector.peaks import Peaks, following
from beatwarp.hw.detector.release import Release
from beatwarp.hw.engine import Program, Value
from beatwarp.model.contract import detector as rule
from beatwarp.model.contract.timing import LONGEST_RR, LOOK_AHEAD_SAMPLES, WAIT_SAMPLES


class Judge:
    """The names are those of the model's ``_judge``.

    ``since`` counts up to its limit and is never a difference of times, which would wrap.
    """

    def __init__(self, p: Program, peaks: Peaks, now_high: Value) -> None:
        self._p, self._peaks = p, peaks
        self._since, self._rr = p.variable(LONGEST_RR), p.variable(rule.FIRST_RR)
        self._level, self._last_height = p.variable(rule.FIRST_LEVEL), p.variable()
        self._clutter, self._valleys, self._after_gap = (p.variable() for _ in range(3))
        noise = self._valleys + self._clutter + rule.NOISE_ZERO - self._level - self._level
        self._release = Release(p, peaks.now, now_high, (noise << 1).at_least(0).at_most(255))

    def step(self) -> None:
        p, peaks, since = self._p, self._peaks, self._since
        p.set(since, since + 1)
        with p.If(since >= WAIT_SAMPLES):
            p.set(since, since.at_most(LONGEST_RR))
            self._release.send()
        with p.If((peaks.due[peaks.oldest] == peaks.now) & (peaks.oldest != peaks.end)):
            self._judge()

    def _judge(self) -> None:
        p, peaks, since, log = self._p, self._peaks, self._since, self._peaks.logarithm
        clutter, valleys, place = self._clutter, self._valleys, peaks.oldest
        height, dip, sample, after_gap, level, top = (p.variable() for _ in range(6))
        p.set(height, peaks.height[place])
        p.set(after_gap, peaks.after_gap[place])
        p.set(sample, peaks.sample[place])
        p.set(valleys, valleys + ((log(peaks.valley[place]) - valleys) >> 2))
        p.set(dip, log(peaks.dip[place]).at_least(valleys))
        p.set(place, following(place))

        tallest = self._tallest()
        p.set(top, tallest.at_least(height))
        with p.If(after_gap != 0):
            p.set(self._after_gap, after_gap)
            p.set(self._level, self._level.at_least(top))
            p.set(valleys, dip)
        p.set(level, self._level)
        with p.If(since >= rule.OVERDUE_SAMPLES):
            p.set(level, level.at_most(top))
        rival, until = self._rival(tallest)

        beat_length, over_last, over_rival = (p.variable() for _ in range(3))
        p.set(beat_length, log(self._rr))
        p.set(over_last, height - self._last_height)
        p.set(over_rival, height - rival)
        span_in_rr = log(since + until) - beat_length
        credit = self._weigh(
            over_level=height - self._level,
            over_recent_level=height - level,
            over_clutter=height - clutter,
            over_valleys=height - valleys,
            over_dip=height - dip,
            early=log(since) - beat_length,
            t_wave=(since >> 1) + over_last,
            p_wave=(until - rule.P_WAVE_SAMPLES).at_least(over_rival),
            weak_and_close=log(until) - beat_length + over_rival,
            in_between=(span_in_rr - rule.SPAN_MARGIN).at_least(over_last).at_least(over_rival),
        )
        with p.If(credit > -rule.DOUBT_LIMIT):
            self._accept(sample, height, level)
        with p.Else():
            p.set(clutter, clutter + ((height - clutter) >> 2))

    def _tallest(self) -> Value:
        p, peaks = self._p, self._peaks
        later, tallest = p.variable(), p.variable()
        p.set(tallest, 0)
        p.set(later, peaks.oldest)
        with p.While(later != peaks.end):
            p.set(tallest, peaks.height[later].at_least(tallest))
            p.set(later, following(later))
        return tallest

    def _rival(self, tallest: Value) -> tuple[Value, Value]:
        p, peaks = self._p, self._peaks
        later, least, rival, until = (p.variable() for _ in range(4))
        p.set(least, self._level.at_most(tallest) - rule.RIVAL_MARGIN)
        p.set(rival, 0)
        p.set(until, LOOK_AHEAD_SAMPLES)
        p.set(later, peaks.oldest)
        # The tallest passes, so if any peak is queued the last one taken here is the rival.
        with p.While(later != peaks.end):
            p.set(until, peaks.due[later] - peaks.now)
            p.set(rival, peaks.height[later])
            with p.If(rival >= least):
                p.Break()
            p.set(later, following(later))
        return rival, until

    def _weigh(self, **evidence: Value) -> Value:
        """Minus the doubt. The heaviest go first, and the sum doubles as the weights halve."""
        p, credit = self._p, self._p.variable()
        rows = sorted(rule.DOUBTS.items(), key=lambda row: -row[1].weight)
        next_weights = [row.weight for _, row in rows[1:]] + [1]
        for number, (name, (knee, limit, weight)) in enumerate(rows):
            if limit * weight < rule.DOUBT_LIMIT:
                steps = ((evidence[name] + (limit - knee)).at_least(0) - limit).at_most(0)
            else:  # the peak is refused before the limit tells
                steps = (evidence[name] - knee).at_most(0)
            total = steps + credit if number else steps
            p.set(credit, total << weight.bit_length() - next_weights[number].bit_length())
        return credit

    def _accept(self, sample: Value, height: Value, level: Value) -> None:
        p, since, rr = self._p, self._since, self._rr
        p.set(self._level, level + ((height - level) >> 2))
        p.set(self._clutter, (self._clutter - rule.CLUTTER_DECAY).at_least(0))
        p.set(self._last_height, height)
        with p.If(self._after_gap == 0):
            p.set(self._release.interval, since)
            p.set(rr, rr + ((since.at_most(rule.SLOWEST_RR) - rr) >> 3))
        self._release.hold(sample)
        p.set(since, 0)
        p.set(self._after_gap, 0)
