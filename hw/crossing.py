"""A stream from one clock domain to another."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Crossing(wiring.Component):
    """Holds one word. The two clocks may have any skew, and either may stop.

    They must be slow enough for one flip-flop to settle within a cycle, as at 24 MHz. A word
    stands still for a whole cycle before it is offered. Reset both domains together.

    Members
    -------
    i : In(stream), in ``i_domain``
    o : Out(stream), in ``o_domain``
    """

    def __init__(self, shape: Any, *, i_domain: str, o_domain: str) -> None:
        self._domains = i_domain, o_domain
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        giver, taker = (m.d[name] for name in self._domains)
        given, seen, taken, full = Signal(), Signal(), Signal(), Signal()
        word = Signal.like(self.i.payload, reset_less=True)

        giver += full.eq(given ^ taken)
        with m.If(self.i.valid & self.i.ready):
            giver += [word.eq(self.i.payload), given.eq(~given), full.eq(1)]
        taker += seen.eq(given)
        with m.If(self.o.ready):
            taker += taken.eq(seen)
        m.d.comb += [self.i.ready.eq(~full), self.o.valid.eq(seen ^ taken), self.o.payload.eq(word)]
        return m
