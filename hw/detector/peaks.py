"""Picks the peaks of the envelope, and queues their measures."""

from beatwarp.hw.engine import Program, Value
from beatwarp.model.contract.detector import OCTAVE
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
        self.oldest, self.end = p.variable(), p.variable()
        self.due, self.sample, self.height, self.valley, self.dip, self.after_gap = (
            p.array(_QUEUE) for _ in range(6)
        )
        self._curvature, self._gap_since_best = p.array(_RING), p.variable()
        self.logarithm = p.function(self._logarithm)

    def _logarithm(self, number: Value) -> Value:
        """The model's ``LOG[number]``."""
        p, octaves = self._p, self._p.variable()
        p.set(number, number + 1)
        p.set(octaves, OCTAVE * (OCTAVE.bit_length() - 2))
        with p.While(number < OCTAVE):
            p.set(number, number << 1)
            p.set(octaves, octaves - OCTAVE)
        with p.While(number >= 2 * OCTAVE):
            p.set(number, number >> 1)
            p.set(octaves, octaves + OCTAVE)
        return number + octaves

    def remember(self, gap: Value, curvature: Value) -> None:
        with self._p.If(gap != 0):
            self._p.set(self._gap_since_best, 1)
        self._p.set(self._curvature[self.now & (_RING - 1)], curvature)

    def step(self, value: Value, lowest: Value) -> None:
        """Takes one sample of the envelope. A peak below ``lowest`` is dropped."""
        p = self._p
        last, best, known_at, valley, dip = (p.variable() for _ in range(5))
        gap_since_best, gap_before_best = self._gap_since_best, p.variable()

        with p.If((value > last) & (value > best)):
            p.set(valley, valley.at_most(dip))
            p.set(best, value)
            p.set(dip, value)
            p.set(known_at, self.now + HOLD_SAMPLES)
            p.set(gap_before_best, gap_before_best | gap_since_best)
            p.set(gap_since_best, 0)
        p.set(last, value)
        with p.If(value < dip):
            p.set(dip, value)

        with p.If((self.now == known_at) & (best != 0)):
            with p.If(best >= lowest):
                self._find_r_wave()
                p.set(best, self.logarithm(best))
                p.set(self.height[self.end], best)
                p.set(self.valley[self.end], valley)
                p.set(self.dip[self.end], dip)
                p.set(self.due[self.end], self.now + (LOOK_AHEAD_SAMPLES - HOLD_SAMPLES))
                p.set(self.after_gap[self.end], gap_before_best)
                p.set(self.end, following(self.end))
                p.set(gap_before_best, 0)
            p.set(best, 0)
            p.set(valley, _TOP)

    def _find_r_wave(self) -> None:
        p = self._p
        at, stop, sharpest = (p.variable() for _ in range(3))
        p.set(stop, self.now - (HOLD_SAMPLES + ENVELOPE_DELAY - R_REACH - 1))
        p.set(at, stop - (2 * R_REACH + 1))
        p.set(sharpest, -1)
        with p.Loop(until=at == stop):
            curvature = self._curvature[at & (_RING - 1)]
            with p.If(curvature > sharpest):
                p.set(sharpest, curvature)
                p.set(self.sample[self.end], at - CURVE_DELAY)
            p.set(at, at + 1)
