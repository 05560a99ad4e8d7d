"""What the parts of the link's program share: its ports, its registers and the plan of its RAM."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from enum import IntFlag

from amaranth import signed

from beatwarp.hw.engine import Program, Value
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.frames import MAX_REPLY_BYTES, QUEUE_ENTRIES
from beatwarp.model.contract.messages import EVENT_WORDS
from beatwarp.model.contract.registers import LINK_REGISTERS, PROTOCOL_VERSION

RAM_WORDS = 1 << 14
QUEUE_WORDS = (QUEUE_ENTRIES + 1) * len(EVENT_WORDS)
"""One entry is always free, so a new one can be written before it is known to fit."""
_FRAME_WORDS = MAX_REPLY_BYTES + 3


class Work(IntFlag):
    """What can be done without waiting."""

    SAMPLE = 1
    RECEIVE = 2
    SEND = 4
    EVENT = 8
    OVERRUN = 16


class State:
    def __init__(self, p: Program, config: Config) -> None:
        self.p = p
        self.work = p.stream_in("work", len(Work), rest=True)
        self.acquired = p.stream_in("acquired", signed(16))
        self.received, self.sent = p.stream_in("received", 8), p.stream_out("sent", 8)
        self.overruns = p.stream_in("overruns", 0)
        self.sending = p.register_out("sending", 1)

        self.samples, self.events = p.stream_out("samples", signed(16)), p.stream_in("events")
        self.commands, self.replies = p.stream_out("commands"), p.stream_in("replies")
        self.core = p.wire_in("core", signed(2))
        """Negative if the core offers an event, and 0 once it is idle."""
        self.core_reset = p.register_out("core_reset", 1)

        self.crc_data, self.crc_clear = p.stream_out("crc_data", 8), p.register_out("crc_clear", 1)
        self.crc = p.wire_in("crc", 9)
        """``Crc.low``, and ``Crc.sound`` above it."""

        self.replay, self.interrupt = p.register_out("replay", 1), p.register_out("interrupt", 1)
        self.beat_leds, self.lead_off = (
            p.register_out("beat_leds", 2),
            p.register_out("lead_off", 1),
        )

        start = asdict(config) | {"version": PROTOCOL_VERSION}
        names = [register.name for register in LINK_REGISTERS]
        self.registers = p.array("registers", len(names), [start.get(name, 0) for name in names])
        self._named = {name: self.registers[offset] for offset, name in enumerate(names)}
        self.queue = p.array_at("queue", QUEUE_WORDS, RAM_WORDS - QUEUE_WORDS)
        self.frame = p.array_at("frame", _FRAME_WORDS, self.queue.base - _FRAME_WORDS)
        """One byte a word: a request as decoded, then its reply as encoded."""

    def __getitem__(self, register: str) -> Value:
        return self._named[register]

    def pulse(self, port: Value) -> None:
        self.p.set(port, 1)
        self.p.set(port, 0)

    @contextmanager
    def repeat(self, count: Value) -> Iterator[None]:
        """Counts the variable down to 0."""
        with self.p.While(count != 0):
            self.p.add(count, -1)
            yield
