"""Holds a beat until its next RR interval is known, and sends it."""

from beatwarp.hw.engine import Program, Value
from beatwarp.model.contract.messages import TIMING_WORDS
from beatwarp.model.contract.timing import CENTRE_LEAD, LOOK_AHEAD_SAMPLES


class Release:
    """``send`` gives out the beat that is held, if any, with ``interval`` as its ``rr_after``."""

    def __init__(self, p: Program, now: Value, now_high: Value, noise: Value) -> None:
        self._p, self._now, self._now_high, self._noise = p, now, now_high, noise
        self._timing, self._centres = p.stream_out("timing"), p.stream_out("centres")
        self._held, self._sample, self._centre, self._rr_before = p.variables(
            "held", "sample", "centre", "rr_before"
        )
        self.interval = p.variable("interval")
        self.send = p.subroutine(self._send)

    def hold(self, sample: Value) -> None:
        """Sends the beat before, and takes the one judged now, which ends ``interval``."""
        p = self._p
        self.send()
        p.set(self._sample, sample)
        p.set(self._centre, self._now - LOOK_AHEAD_SAMPLES - CENTRE_LEAD)
        p.set(self._rr_before, self.interval)
        p.set(self._held, 1)
        p.set(self.interval, 0)

    def _send(self) -> None:
        p, high = self._p, self._p.variable("high")
        with p.If(self._held != 0):
            p.set(high, self._now_high)
            with p.If(~self._now & self._sample < 0):  # the low word has wrapped since the beat
                p.add(high, -1)
            words = {
                "time_low": self._sample,
                "time_high": high,
                "rr_before": self._rr_before,
                "rr_after": self.interval,
                "noise": self._noise,
            }
            for name in TIMING_WORDS:
                p.set(self._timing, words[name])
            p.set(self._centres, self._centre)
            p.set(self._held, 0)
