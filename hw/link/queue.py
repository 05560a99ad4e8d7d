"""The part of the link's program that feeds the core and queues what comes of it."""

from beatwarp.hw.engine import Condition, Value
from beatwarp.hw.link.framing import Framing
from beatwarp.hw.link.state import QUEUE_WORDS, State
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ
from beatwarp.model.contract.frames import QUEUE_ENTRIES, RAW_ENTRIES, RAW_INFO
from beatwarp.model.contract.messages import (
    ATRIAL_SHIFT,
    EVENT_INFO,
    EVENT_WORDS,
    NO_BEAT,
    PROMPT_INFO,
    Label,
)
from beatwarp.model.contract.registers import Control

_GLOW_SAMPLES = SAMPLE_RATE_HZ // 10
_ENTRY = range(len(EVENT_WORDS))


class Queue:
    """A ring that fills downwards, since a test for below zero is the cheapest.

    ``feed`` gives ``sample`` to an idle core. ``take_event`` queues the event that the core
    offers, and ``settle`` does so until the core is idle.
    """

    def __init__(self, s: State, framing: Framing) -> None:
        self._s, self._framing, p = s, framing, s.p
        self.sample, self._glow = p.variables("sample", "glow")
        self._free, self._oldest = p.variables("free", "oldest")
        self._entry = [s.queue[self._free + word] for word in _ENTRY]
        self._following = p.function(self._write_following)
        self._offered, self._after_loss = p.variables("offered", "after_loss")
        self._push = p.subroutine(self._write_push)
        self._push_extra = p.subroutine(self._write_push_extra)
        self.feed = p.subroutine(self._write_feed)
        self.take_event = p.subroutine(self._write_take_event)
        self.settle = p.subroutine(self._write_settle)

    @property
    def calls_host(self) -> Condition:
        return (self._s["wake_level"] > 0) & (self._s["queued"] >= self._s["wake_level"])

    def clear(self) -> None:
        for variable in (self._free, self._oldest, self._offered, self._after_loss):
            self._s.p.set(variable, 0)

    def offer(self, first: Value, count: Value) -> None:
        """Drops the entries before number ``first``, and lowers ``count`` to what is left."""
        s, p, done = self._s, self._s.p, self._s.p.variable("done")
        p.set(done, first - s["queue_first"])
        with p.If((done >= 0) & (done <= self._offered)):
            p.set(s["queue_first"], first)
            p.set(s["queued"], s["queued"] - done)
            with s.repeat(done):
                self._step(self._oldest)
        with p.If(count > s["queued"]):
            p.set(count, s["queued"])
        p.set(self._offered, count)

    def put_entries(self, count: Value) -> None:
        place = self._s.p.variable("place")
        self._s.p.set(place, self._oldest)
        with self._s.repeat(count):
            for word in _ENTRY:
                self._framing.put(self._s.queue[place + word])
            self._step(place)

    def _step(self, place: Value) -> None:
        self._s.p.set(place, self._following(place))

    def _write_following(self, place: Value) -> Value:
        p, following = self._s.p, self._s.p.variable("following")
        with p.If(place >= len(_ENTRY)):
            p.set(following, place - len(_ENTRY))
        with p.Else():
            p.set(following, QUEUE_WORDS - len(_ENTRY))
        return following

    def _write_push(self) -> None:
        """Takes the entry that was written to the free place into the queue."""
        s, p = self._s, self._s.p
        self._step(self._free)
        p.add(s["queued"])
        with p.If(self.calls_host):
            p.set(s.interrupt, 1)
            self._framing.call_host()

    def _write_push_extra(self) -> None:
        """The same for an entry that is no beat, which must leave room for beats."""
        s, p = self._s, self._s.p
        with p.If(s["queued"] >= RAW_ENTRIES):
            p.add(s["lost_raw"])
        with p.Else():
            self._push()

    def _write_feed(self) -> None:
        s, p = self._s, self._s.p
        p.set(s.samples, self.sample)
        with p.If(s["control"] & Control.RAW != 0):
            values: list[Value | int] = [s["time_low"], s["time_high"], self.sample, RAW_INFO]
            for word, value in zip(self._entry, values, strict=True):
                p.set(word, value)
            self._push_extra()
        p.add(s["time_low"])
        with p.If(s["time_low"] == 0):
            p.add(s["time_high"])
        p.set(s["lead_off"], 0)
        with p.If(self.sample ^ GAP == 0):
            p.set(s["lead_off"], 1)
        p.set(s.lead_off, s["lead_off"])
        with p.If(self._glow == 0):
            p.set(s.beat_leds, self._glow)
            p.Return()
        p.add(self._glow, -1)

    def _write_take_event(self) -> None:
        s, p, info = self._s, self._s.p, self._entry[3]
        for word in _ENTRY:
            p.set(self._entry[word], s.events)
        wants_evidence = s["control"] & Control.EVIDENCE != 0
        with p.If(info < 0):
            with p.If(info & PROMPT_INFO - NO_BEAT != 0):
                self._take_prompt(info)
            with p.Elif(wants_evidence):
                self._push_extra()
            p.Return()
        with p.If(~wants_evidence):
            p.set(info, info & (1 << ATRIAL_SHIFT) - 1)
        with p.If(s["queued"] == QUEUE_ENTRIES):
            p.add(s["lost_events"])
            p.set(self._after_loss, 1 << EVENT_INFO["after_gap"][0])
            p.Return()
        p.set(info, info | self._after_loss)
        p.set(self._after_loss, 0)
        self._push()

    def _take_prompt(self, info: Value) -> None:
        s, p = self._s, self._s.p
        p.set(self._glow, _GLOW_SAMPLES)
        lowest, width = EVENT_INFO["label"]
        with p.If((info >> lowest) & (1 << width) - 1 == Label.V):
            p.set(s.beat_leds, 0b11)
        with p.Else():
            p.set(s.beat_leds, 0b01)
        with p.If(s["control"] & Control.PROMPT != 0):
            self._push_extra()

    def _write_settle(self) -> None:
        s, p = self._s, self._s.p
        core = p.variable("core")
        with p.Loop(until=core == 0):
            p.set(core, s.core)
            with p.If(core < 0):
                self.take_event()
