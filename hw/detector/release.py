"""Holds a beat until its next RR interval is known, and sends it."""

from ...model.contract.messages import TIMING_WORDS
from ...model.contract.timing import CENTRE_LEAD, LOOK_AHEAD_SAMPLES
from ..engine import Program, Value


class Release:
    """A beat leaves when the next one comes, or when that is given up."""

    def __init__(self, p: Program, now: Value, now_high: Value) -> None:
        self._p, self._now, self._now_high = p, now, now_high
        self._timing, self._centres = p.stream_out("timing"), p.stream_out("centres")
        self._held, self._sample, self._centre, self._noise = (p.variable() for _ in range(4))
        self._rr_before, self._rr_after = p.variable(), p.variable()
        self._send = p.subroutine(self._send_held)

    def hold(self, sample: Value, rr_before: Value, noise: Value) -> None:
        """Takes the beat that is judged now, and sends the one before it."""
        p = self._p
        p.set(self._rr_after, rr_before)
        self._send()
        p.set(self._sample, sample)
        p.set(self._noise, noise)
        p.set(self._centre, self._now - LOOK_AHEAD_SAMPLES - CENTRE_LEAD)
        p.set(self._rr_before, rr_before)
        p.set(self._held, 1)

    def give_up(self) -> None:
        """Sends the beat without a next one."""
        self._p.set(self._rr_after, 0)
        self._send()

    def _send_held(self) -> None:
        p, high = self._p, self._p.variable()
        with p.If(self._held != 0):
            p.set(high, self._now_high)
            with p.If(~self._now & self._sample < 0):  # the low word has wrapped since the beat
                p.set(high, high - 1)
            words = {
                "time_low": self._sample,
                "time_high": high,
                "rr_before": self._rr_before,
                "rr_after": self._rr_after,
                "noise": self._noise,
            }
            for name in TIMING_WORDS:
                p.set(self._timing, words[name])
            p.set(self._centres, self._centre)
            p.set(self._held, 0)
