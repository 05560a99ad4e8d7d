"""Picks the peaks of the envelope, and queues their measures."""

from collections.abc import Callable

from beatwarp.hw.engine import Program, Value
from beatwarp.model.contract.detector import DOUBLING
from beatwarp.model.contract.timing import (
    CURVE_DELAY,
    ENVELOPE_DELAY,
    HOLD_SAMPLES,
    LOOK_AHEAD_SAMPLES,
    R_REACH,
)

_TOP = 32767
_RING = 1 << (HOLD_SAMPLES + ENVELOPE_DELAY + R_REACH).bit_length()
_QUEUE = 1 << (LOOK_AHEAD_SAMPLES // (HOLD_SAMPLES + 1)).bit_length()


def following(place: Value) -> Value:
    """The next place in the queue."""
    return (place + 1) & (_QUEUE - 1)


class Peaks:
    """The queue runs from ``oldest`` to before ``end``, with an array for each field of ``PEAK``.

    ``due`` stands for the time: it is when the peak is to be judged. Of the measures, only
    ``height`` is a logarithm yet.
    """

    def __init__(self, p: Program, now: Value) -> None:
        self._p, self.now = p, now
        self.oldest, self.end = p.variables("oldest", "end")
        self.due, self.sample, self.height, self.valley, self.dip, self.after_gap = (
            p.array(f"queue.{name}", _QUEUE)
            for name in ("due", "sample", "height", "valley", "dip", "after_gap")
        )
        self._curvature = p.array("curvatures", _RING)
        self._best, self._valley, self._dip = p.variables("best", "valley", "dip")
        self._gap_since_best = p.variable("gap_since_best")
        self._gap_before_best = p.variable("gap_before_best")
        self.logarithm = p.function(self._logarithm)

    def _logarithm(self, number: Value) -> Value:
        """The model's ``LOG[number]``: shifts it until it is its own fraction, plus a doubling."""
        p, whole = self._p, self._p.variable("whole")
        p.add(number)
        p.set(whole, DOUBLING * (DOUBLING.bit_length() - 2))
        with p.While(number < DOUBLING):
            p.set(number, number << 1)
            p.add(whole, -DOUBLING)
        with p.While(number >= 2 * DOUBLING):
            p.set(number, number >> 1)
            p.add(whole, DOUBLING)
        return number + whole

    def remember(self, gap: Value, curvature: Value, gap_seen: Value) -> None:
        """A gap also sets ``gap_seen``, which spares its owner a test in every sample."""
        with self._p.If(gap != 0):
            self._p.set(self._gap_since_best, 1)
            self._p.set(gap_seen, 1)
        self._p.set(self._curvature[self.now & (_RING - 1)], curvature)

    def step(self, value: Value, lowest: Value, consider: Callable[[Value, Value], None]) -> None:
        """Takes one sample of the envelope. A peak below ``lowest`` is dropped.

        ``consider`` writes what else is done with a new peak's height and R wave.
        """
        p, best, valley, dip = self._p, self._best, self._valley, self._dip
        gap_since_best, gap_before_best = self._gap_since_best, self._gap_before_best
        last, known_at = p.variables("last", "known_at")

        with p.If((value > last) & (value > best)):
            p.set(valley, valley.at_most(dip))
            p.set(best, value)
            p.set(dip, value)
            p.set(known_at, self.now + HOLD_SAMPLES)
            p.set(gap_before_best, gap_before_best | gap_since_best)
            p.set(gap_since_best, 0)
        p.set(last, value)
        p.set(dip, value.at_most(dip))

        with p.If((self.now == known_at) & (best != 0)):
            with p.If(best >= lowest):
                p.subroutine(lambda: self._queue_best(consider))()
            p.set(best, 0)
            p.set(valley, _TOP)

    def _queue_best(self, consider: Callable[[Value, Value], None]) -> None:
        p, end = self._p, self.end
        self._find_r_wave()
        p.set(self._best, self.logarithm(self._best))
        p.set(self.height[end], self._best)
        p.set(self.valley[end], self._valley)
        p.set(self.dip[end], self._dip)
        p.set(self.due[end], self.now + (LOOK_AHEAD_SAMPLES - HOLD_SAMPLES))
        p.set(self.after_gap[end], self._gap_before_best)
        consider(self._best, self.sample[end])
        p.set(end, following(end))
        p.set(self._gap_before_best, 0)

    def _find_r_wave(self) -> None:
        p = self._p
        at, stop, sharpest = p.variables("at", "stop", "sharpest")
        p.set(stop, self.now - (HOLD_SAMPLES + ENVELOPE_DELAY - R_REACH - 1))
        p.set(at, stop - (2 * R_REACH + 1))
        p.set(sharpest, -1)
        with p.Loop(until=at == stop):
            curvature = self._curvature[at & (_RING - 1)]
            with p.If(curvature > sharpest):
                p.set(sharpest, curvature)
                p.set(self.sample[self.end], at - CURVE_DELAY)
            p.add(at)
