"""An SPI peripheral in mode 0, highest bit first."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

SPI_PINS = wiring.Signature({"cs_n": In(1, init=1), "sclk": In(1), "copi": In(1), "cipo": Out(1)})


class Spi(wiring.Component):
    """Samples the pins with the chip's clock, and sends zeros when it has nothing else.

    ``cipo`` is always driven: on a shared bus, let the board release it while ``cs_n`` is high.

    Members
    -------
    pins : Out(SPI_PINS)
    received : Out(stream of 8)
        Valid for one cycle only.
    sent : In(stream of 8)
        A byte is taken as the one before it ends.
    """

    pins: Out(SPI_PINS)
    received: Out(stream.Signature(8, always_ready=True))
    sent: In(stream.Signature(8))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cs_n, sclk, copi, was_high = Signal(init=1), Signal(), Signal(), Signal()
        m.submodules += FFSynchronizer(self.pins.cs_n, cs_n, init=1)
        m.submodules += FFSynchronizer(self.pins.sclk, sclk)
        m.submodules += FFSynchronizer(self.pins.copi, copi)

        byte, bit = self.received.payload, Signal(3)
        m.d.comb += self.sent.ready.eq(self.received.valid)
        m.d.sync += [was_high.eq(sclk), self.received.valid.eq(0)]
        with m.If(self.received.valid):
            m.d.sync += byte.eq(Mux(self.sent.valid, self.sent.payload, 0))
        with m.Elif(cs_n):
            m.d.sync += bit.eq(0)
        with m.Elif(sclk & ~was_high):
            m.d.sync += [byte.eq(Cat(copi, byte)), Cat(bit, self.received.valid).eq(bit + 1)]
        with m.If(~sclk):
            m.d.sync += self.pins.cipo.eq(byte[-1])
        return m
