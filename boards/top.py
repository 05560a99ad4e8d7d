"""The wearable on a board: its clocks, its reset and its pins."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Instance, Module, Signal, Value
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io

from beatwarp.boards.catalogue import Board
from beatwarp.hw.wearable import Wearable
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings

# An iCE40's block RAM reads as zero for some 3 µs after configuration.
_RESET_CYCLES = 256


class Top(Elaboratable):
    def __init__(self, board: Board, config: Config, settings: Settings, spi: bool) -> None:
        self._board, self._spi = board, spi
        self._chip = Wearable(config, settings, clock_hz=board.clock_mhz * 10**6, spi=spi)

    def elaborate(self, platform: Any) -> Module:
        m, board, chip = Module(), self._board, self._chip
        m.submodules.chip = chip
        self._make_domains(m, platform)

        adc, host = chip.adc, chip.host
        ports = (host.cs_n, host.sclk, host.copi, host.cipo) if self._spi else (host.rx, host.tx)
        groups = (
            (board.adc, "ooiii", (adc.cs_n, adc.sclk, adc.data, *adc.lead_off)),
            (board.spi, "iiio", ports) if self._spi else (board.uart, "io", ports),
            (board.interrupt, "o", (chip.interrupt,)),
            (board.leds, "ooo", (chip.beat, chip.ventricular, chip.lead_off)),
            *((pin, "o", (1,)) for pin in board.held_high.split()),
        )
        for pins, directions, signals in groups:
            for pin, direction, signal in zip(pins.split(), directions, signals, strict=True):
                self._connect(m, platform, pin, direction, signal)
        return m

    def _make_domains(self, m: Module, platform: Any) -> None:
        m.submodules.oscillator = clock = io.Buffer(
            "i", platform.request(self._board.clock, dir="-")
        )
        m.domains.steady = steady = ClockDomain()
        m.domains.sync = sync = ClockDomain()
        m.d.comb += steady.clk.eq(clock.i)
        if self._board.family == "ice40":
            # `awake` changes while the oscillator is high, so this gate cuts no pulse short. It
            # also leaves half a period on either side of each signal between the two domains.
            m.submodules.gate = Instance(
                "SB_GB",
                i_USER_SIGNAL_TO_GLOBAL_BUFFER=~clock.i & self._chip.awake,
                o_GLOBAL_BUFFER_OUTPUT=sync.clk,
            )
        else:
            m.d.comb += sync.clk.eq(clock.i)

        waited = Signal(range(_RESET_CYCLES + 1), reset_less=True)
        released = Signal(reset_less=True)
        with m.If(~waited[-1]):
            m.d.steady += waited.eq(waited + 1)
        m.d.sync += released.eq(waited[-1])
        m.d.comb += [steady.rst.eq(~waited[-1]), sync.rst.eq(~released)]

    def _connect(self, m: Module, platform: Any, pin: str, direction: str, signal: Value) -> None:
        """An input is pulled up, so that one left open reads as idle or as lead-off."""
        number, is_input = pin.lstrip("~"), direction == "i"
        if self._board.family == "ice40":
            attrs = Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=int(is_input))
        else:
            attrs = Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP" if is_input else "NONE")
        name, pins = f"pin_{number}", Pins(number, dir=direction, invert=pin != number)
        platform.add_resources([Resource(name, 0, pins, attrs)])
        m.submodules[name] = buffer = io.Buffer(direction, platform.request(name, dir="-"))
        m.d.comb += signal.eq(buffer.i) if is_input else buffer.o.eq(signal)
