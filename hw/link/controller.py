"""The engine that runs the link's program, and what it needs around it."""

from typing import Any

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from beatwarp.hw.engine import Engine
from beatwarp.hw.link.crc import Crc
from beatwarp.hw.link.program import link_program
from beatwarp.hw.link.state import Work
from beatwarp.model.contract.config import Config

_STREAMS = ("acquired", "received", "sent", "overruns", "samples", "events", "commands", "replies")
_WIRES = ("sending", "replay", "interrupt", "core_reset", "lead_off")


class Link(wiring.Component):
    """Stands between the host and the core, and queues the core's events.

    It gives the core a sample or a request only when that is idle. It keeps up with the
    fastest link, but takes no byte while it works out a reply.

    Members
    -------
    acquired : In(stream of signed 16)
        From the ADC.
    received : In(stream of 8)
        Without the zeros that follow a zero.
    sent : Out(stream of 8)
        Offered only after ``ready`` is seen, which must then stay high.
    overruns : In(stream of nothing)
        Each is counted.
    sending : Out(1)
        There is work as soon as ``sent`` is ready.
    samples, events, commands, replies, core_idle, core_reset
        To and from the core.
    replay, interrupt, beat, ventricular, lead_off : Out(1)
    idle : Out(1)
    """

    acquired: In(stream.Signature(signed(16)))
    received: In(stream.Signature(8))
    sent: Out(stream.Signature(8))
    overruns: In(stream.Signature(0))
    sending: Out(1)
    samples: Out(stream.Signature(signed(16)))
    events: In(stream.Signature(16))
    commands: Out(stream.Signature(16))
    replies: In(stream.Signature(16))
    core_idle: In(1)
    core_reset: Out(1)
    replay: Out(1)
    interrupt: Out(1)
    beat: Out(1)
    ventricular: Out(1)
    lead_off: Out(1)
    idle: Out(1)

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.engine = engine = Engine(link_program(self._config))
        m.submodules.crc = crc = Crc()
        for name in _STREAMS:
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(engine, name))
        wiring.connect(m, engine.crc_data, crc.data)
        m.d.comb += [getattr(self, name).eq(getattr(engine, name)) for name in _WIRES]

        core_busy, work = Signal(), Signal(len(Work))
        possible = {
            Work.SAMPLE: self.acquired.valid & ~core_busy,
            Work.RECEIVE: self.received.valid,
            Work.SEND: self.sending & self.sent.ready,
            Work.EVENT: self.events.valid,
            Work.OVERRUN: self.overruns.valid,
        }
        m.d.sync += core_busy.eq(~self.core_idle)
        m.d.comb += [
            work.eq(Cat(possible[flag] for flag in Work)),
            engine.work.payload.eq(work),
            engine.work.valid.eq(work.any()),
            engine.core.eq(Cat(core_busy, self.events.valid)),
            engine.crc.eq(Cat(crc.low, crc.sound)),
            crc.clear.eq(engine.crc_clear),
            Cat(self.beat, self.ventricular).eq(engine.beat_leds),
            self.idle.eq(engine.idle & ~core_busy),
        ]
        return m
