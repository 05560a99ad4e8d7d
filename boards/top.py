"""The wearable on a board: its clocks, its reset and its pins."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Instance, Module, Signal, Value
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io

from beatwarp.boards.catalogue import Board
from beatwarp.boards.crossings import SLOW_CLOCK
from beatwarp.hw.wearable import Wearable
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings

# An iCE40's block RAM reads as zero for some 3 µs after configuration.
_RESET_CYCLES = 256
_LED_DRIVER_PINS = ("39", "40", "41")
"""RGB0 to RGB2 of the UP5K in its 48-pin package, by IceStorm's page on the UltraPlus."""


class Top(Elaboratable):
    def __init__(self, board: Board, config: Config, settings: Settings, spi: bool) -> None:
        self._board, self._spi = board, spi
        self._chip = Wearable(
            config, settings, clock_hz=board.clock_mhz * 10**6, spi=spi, on_demand=board.on_demand
        )

    def elaborate(self, platform: Any) -> Module:
        m, board, chip = Module(), self._board, self._chip
        m.submodules.chip = chip
        self._make_domains(m, platform)

        adc, host, leds = chip.adc, chip.host, (chip.beat, chip.ventricular, chip.lead_off)
        ports = (host.cs_n, host.sclk, host.copi, host.cipo) if self._spi else (host.rx, host.tx)
        lead_off = adc.lead_off[: len(board.lead_off.split())]
        groups = [
            (board.adc, "ooi", (adc.cs_n, adc.sclk, adc.data)),
            (board.lead_off, "i" * len(lead_off), lead_off),
            (board.spi, "iiio", ports) if self._spi else (board.uart, "io", ports),
            (board.interrupt, "o", (chip.interrupt,)),
            *((pin, "o", (1,)) for pin in board.held_high.split()),
        ]
        if board.led_driver:
            self._drive_leds(m, platform, leds)
        else:
            groups.append((board.leds, "ooo", leds))
        for pins, directions, signals in groups:
            for pin, direction, signal in zip(pins.split(), directions, signals, strict=True):
                self._connect(m, platform, pin, direction, signal)
        return m

    def _make_domains(self, m: Module, platform: Any) -> None:
        m.domains.steady = steady = ClockDomain()
        m.domains.sync = sync = ClockDomain()
        pad = io.Buffer("i", platform.request(self._board.clock, dir="-"))
        if self._board.on_demand:
            m.submodules[SLOW_CLOCK] = pad
            m.domains.slow = slow = ClockDomain(reset_less=True)
            m.d.comb += slow.clk.eq(pad.i)
            oscillator = self._chip.oscillator
            m.submodules.oscillator = Instance(
                "SB_HFOSC",
                p_CLKHF_DIV="0b10",  # a quarter of 48 MHz
                i_CLKHFPU=oscillator.power,
                i_CLKHFEN=oscillator.enable,
                o_CLKHF=steady.clk,
            )
            platform.ram_standby = ~oscillator.power
        else:
            m.submodules.oscillator = pad
            m.d.comb += steady.clk.eq(pad.i)
        if self._board.family == "ice40":
            # `awake` changes while the oscillator is high, so this gate cuts no pulse short. It
            # also leaves half a period on either side of each signal between the two domains.
            m.submodules.gate = Instance(
                "SB_GB",
                i_USER_SIGNAL_TO_GLOBAL_BUFFER=~steady.clk & self._chip.awake,
                o_GLOBAL_BUFFER_OUTPUT=sync.clk,
            )
        else:
            m.d.comb += sync.clk.eq(steady.clk)

        waited = Signal(range(_RESET_CYCLES + 1), reset_less=True)
        released = Signal(reset_less=True)
        with m.If(~waited[-1]):
            m.d.steady += waited.eq(waited + 1)
        m.d.sync += released.eq(waited[-1])
        m.d.comb += [steady.rst.eq(~waited[-1]), sync.rst.eq(~released)]

    def _connect(self, m: Module, platform: Any, pin: str, direction: str, signal: Value) -> None:
        """An input is pulled up, so that one left open reads as idle or as lead-off."""
        number, is_input = pin.lstrip("~"), direction == "i"
        pulls_up = is_input and pin not in self._board.resting_low.split()
        if self._board.family == "ice40":
            attrs = Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=int(pulls_up))
        else:
            attrs = Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP" if pulls_up else "NONE")
        name, pins = f"pin_{number}", Pins(number, dir=direction, invert=pin != number)
        platform.add_resources([Resource(name, 0, pins, attrs)])
        m.submodules[name] = buffer = io.Buffer(direction, platform.request(name, dir="-"))
        m.d.comb += signal.eq(buffer.i) if is_input else buffer.o.eq(signal)

    def _drive_leds(self, m: Module, platform: Any, leds: tuple[Value, ...]) -> None:
        """At the driver's least current. Its reference draws 0.3 mA, which USB can spare."""
        lit = dict(zip(self._board.leds.replace("~", "").split(), leds, strict=True))
        ports: dict[str, Any] = {"p_CURRENT_MODE": "0b1", "i_CURREN": 1, "i_RGBLEDEN": 1}
        for index, pin in enumerate(_LED_DRIVER_PINS):
            platform.add_resources([Resource(f"pin_{pin}", 0, Pins(pin, dir="o"))])
            ports[f"p_RGB{index}_CURRENT"] = "0b000001"
            ports[f"i_RGB{index}PWM"] = lit[pin]
            ports[f"o_RGB{index}"] = platform.request(f"pin_{pin}", dir="-").io
        m.submodules.leds = Instance("SB_RGBA_DRV", **ports)
