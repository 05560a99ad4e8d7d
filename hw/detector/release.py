"""Holds a beat until its next RR interval is known, and sends it."""

from typing import NamedTuple

from beatwarp.hw.engine import Program, Value
from beatwarp.model.contract.messages import TIMING_WORDS
from beatwarp.model.contract.timing import CENTRE_LEAD, LOOK_AHEAD_SAMPLES


class Letter(NamedTuple):
    """The words of a beat that waits to be sent. They lie in this order from ``address`` on."""

    is_held: Value
    sample: Value
    centre: Value
    rr_before: Value
    rr_after: Value
    is_prompt: Value
    address: int


class Sender:
    """``send`` gives out a letter's timing and then its centre, if it is held."""

    def __init__(self, p: Program, now: Value, now_high: Value, noise: Value) -> None:
        self._p, self._now, self._now_high, self._noise = p, now, now_high, noise
        self._timing, self._centres = p.stream_out("timing"), p.stream_out("centres")
        self._send = p.subroutine(self._write_send)

    def letter(self, name: str, *, is_prompt: bool) -> Letter:
        fields = Letter._fields[:-1]
        words = self._p.array(name, len(fields), [is_prompt * (x == "is_prompt") for x in fields])
        return Letter._make([*(words[at] for at in range(len(fields))), words.base])

    def send(self, letter: Letter) -> None:
        self._send(letter.address)

    def _write_send(self, address: Value) -> None:
        p, high = self._p, self._p.variable("high")
        letter = Letter._make(p.memory[address + at] for at in range(len(Letter._fields)))
        with p.If(letter.is_held != 0):
            p.set(letter.is_held, 0)
            p.set(high, self._now_high)
            with p.If(~self._now & letter.sample < 0):  # the low word has wrapped since the beat
                p.add(high, -1)
            words = {"time_low": letter.sample, "time_high": high, "noise": self._noise}
            for name in TIMING_WORDS:
                p.set(self._timing, words[name] if name in words else getattr(letter, name))
            p.set(self._centres, letter.centre)


class Release:
    """``send`` gives out the beat that is held, if any, with ``interval`` as its ``rr_after``."""

    def __init__(self, p: Program, now: Value, sender: Sender) -> None:
        self._p, self._now, self._sender = p, now, sender
        self._beat = sender.letter("held", is_prompt=False)
        self.interval = self._beat.rr_after

    def send(self) -> None:
        self._sender.send(self._beat)

    def hold(self, sample: Value) -> None:
        """Sends the beat before, and takes the one judged now, which ends ``interval``."""
        p, beat = self._p, self._beat
        self.send()
        p.set(beat.sample, sample)
        p.set(beat.centre, self._now - LOOK_AHEAD_SAMPLES - CENTRE_LEAD)
        p.set(beat.rr_before, self.interval)
        p.set(beat.is_held, 1)
        p.set(self.interval, 0)
