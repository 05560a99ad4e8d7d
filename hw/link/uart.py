"""A UART with eight data bits, no parity and one stop bit."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from beatwarp.model.contract.frames import SPI_CLOCKS_PER_BIT

UART_PINS = wiring.Signature({"rx": In(1, init=1), "tx": Out(1, init=1)})


class Uart(wiring.Component):
    """Nothing in it switches while the lines rest.

    Members
    -------
    pins : Out(UART_PINS)
    received : Out(stream of 8)
        Valid for one cycle only, in the middle of the stop bit.
    sent : In(stream of 8)
    busy : Out(1)

    Attributes
    ----------
    bit_cycles
        Left alone, it follows from ``clock_hz``. Drive it if the clock is not that exact.
    """

    pins: Out(UART_PINS)
    received: Out(stream.Signature(8, always_ready=True))
    sent: In(stream.Signature(8))
    busy: Out(1)

    def __init__(self, clock_hz: int, baud: int) -> None:
        cycles = round(clock_hz / baud)
        if cycles < SPI_CLOCKS_PER_BIT or abs(cycles * baud / clock_hz - 1) > 0.01:
            raise ValueError(
                f"A clock of {clock_hz:,} Hz cannot serve {baud:,} baud: choose a rate that "
                f"divides it, within 1%, by {SPI_CLOCKS_PER_BIT} or more."
            )
        self.bit_cycles = Signal(cycles.bit_length(), init=cycles)
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        receiving, sending = Signal(), Signal()
        self._receive(m, receiving)
        self._send(m, sending)
        m.d.comb += self.busy.eq(receiving | self.received.valid | sending | self.sent.valid)
        return m

    def _receive(self, m: Module, active: Signal) -> None:
        line, was_high, byte = Signal(init=1), Signal(), self.received.payload
        m.submodules += FFSynchronizer(self.pins.rx, line, init=1)
        bit, timer = Signal(range(10)), Signal(len(self.bit_cycles))
        m.d.sync += [was_high.eq(line), self.received.valid.eq(0), timer.eq(timer - 1)]
        with m.If(~active):
            # Only an edge starts a byte. So a receiver that wakes among zeros finds its place.
            m.d.sync += [active.eq(was_high & ~line), bit.eq(0), timer.eq(self.bit_cycles >> 1)]
        with m.Elif(timer == 1):
            m.d.sync += [bit.eq(bit + 1), timer.eq(self.bit_cycles)]
            with m.If(bit == 9):
                m.d.sync += [active.eq(0), self.received.valid.eq(1)]
            with m.Else():
                m.d.sync += byte.eq(Cat(byte[1:], line))
            with m.If((bit == 0) & line):  # a glitch, and no start bit
                m.d.sync += active.eq(0)

    def _send(self, m: Module, active: Signal) -> None:
        # The stop bit is the last 1 to leave.
        waiting, timer = Signal(9), Signal(len(self.bit_cycles))
        bit_ends = timer == 1
        m.d.comb += self.sent.ready.eq(~active)
        m.d.sync += timer.eq(timer - 1)
        with m.If(~active | bit_ends):
            m.d.sync += timer.eq(self.bit_cycles)
        with m.If(self.sent.valid & ~active):
            m.d.sync += [Cat(self.pins.tx, waiting).eq(Cat(0, self.sent.payload, 1)), active.eq(1)]
        with m.Elif(bit_ends):
            m.d.sync += [Cat(self.pins.tx, waiting).eq(waiting), active.eq(waiting.any())]
            with m.If(waiting == 0):
                m.d.sync += self.pins.tx.eq(1)
