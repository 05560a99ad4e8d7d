"""The boards: which pins carry what, and how a bitstream gets there. docs/wiring.md follows it."""

from dataclasses import dataclass, replace
from typing import Self

from beatwarp.model.contract.config import Config


@dataclass(frozen=True, kw_only=True)
class Board:
    """Pins are the FPGA package's own."""

    platform: str
    """The module and the class in amaranth-boards. The patch is not there."""
    family: str = "ice40"
    clock: str = "clk12"
    clock_mhz: int = 12
    slow_clock: str = ""
    """The pin of a 32.768 kHz clock. With one, the FPGA's own oscillator runs on demand."""
    config: Config = Config()  # noqa: RUF009 (it is frozen)
    adc: str
    """cs_n, sclk, data."""
    lead_off: str
    """One input or two."""
    uart: str
    """rx, tx."""
    spi: str
    """cs_n, sclk, copi, cipo."""
    interrupt: str
    leds: str
    """Beat, V, lead-off. A leading ~ marks one that a low level lights."""
    led_driver: bool = False
    """The LEDs have no resistors, and need the UP5K's constant-current driver."""
    held_high: str = ""
    resting_low: str = ""
    """Inputs that are always driven, and mostly low. A pull-up would only draw current."""
    programmer: tuple[str, ...]
    """The command, which the bitstream's path follows."""
    programmer_source: str

    @property
    def on_demand(self) -> bool:
        return bool(self.slow_clock)

    def with_header_uart(self) -> Self:
        """The UART leaves the USB bridge for SPI's data pins, where a microcontroller can reach."""
        return replace(self, uart=" ".join(self.spi.split()[2:]))


BOARDS = {
    "icebreaker": Board(
        platform="icebreaker.ICEBreakerPlatform",
        adc="4 45 2",
        lead_off="3 48",
        uart="6 9",
        spi="43 31 38 34",
        interrupt="42",
        leds="~37 ~11 26",
        programmer=("iceprog",),
        programmer_source="IceStorm (fpga-icestorm on Debian)",
    ),
    "upduino": Board(
        platform="upduino_v3.UpduinoV3Platform",
        adc="23 26 25",
        lead_off="27 32",
        # The USB bridge shares these with the flash, whose select is therefore held high.
        uart="15 14",
        held_high="16",
        spi="31 43 37 34",
        interrupt="36",
        leds="~39 ~41 ~40",
        led_driver=True,  # as in the maker's own example, RTL/blink_led/rgb_blink.v
        programmer=("iceprog",),
        programmer_source="IceStorm (fpga-icestorm on Debian)",
    ),
    "icesugar": Board(
        platform="icesugar.ICESugarPlatform",
        adc="46 37 44",
        lead_off="45 43",
        uart="4 6",
        spi="34 25 31 27",
        interrupt="32",
        leds="~41 ~40 ~39",
        programmer=("icesprog",),
        programmer_source="the tools of Muse Lab's iCESugar repository",
    ),
    "ulx3s": Board(
        platform="ulx3s.ULX3S_85F_Platform",
        family="ecp5",
        clock="clk25",
        clock_mhz=25,
        config=Config(slots=64, pes=16),
        # On J1 the supply lies before GP0 and before GP7, and on a Pmod after pin 4. So a Pmod's
        # pins 1 to 4 are GP3 to GP0, or GP10 to GP7 (the maker's ulx3s_v20.lpf).
        adc="B9 B11 A9",
        lead_off="C10 B10",
        uart="M1 L4",
        spi="C4 A6 A2 A4",
        interrupt="B4",
        leds="C1 B2 C2",
        held_high="L2",  # wifi_gpio0. The board's examples tie it high to keep it from rebooting.
        programmer=("openFPGALoader", "--board", "ulx3s", "--write-flash", "--file-type", "bin"),
        programmer_source="openFPGALoader (openfpgaloader on Debian)",
    ),
    # Its pins are the iCEBreaker's, so that its bitstream can be tried there. See patch.py.
    "patch": Board(
        platform="",
        clock="clk32k",
        slow_clock="44",
        adc="4 45 2",
        lead_off="3",
        uart="6 9",
        spi="43 31 38 34",
        interrupt="42",
        leds="~37 ~11 26",
        resting_low="3 31 38",
        programmer=("iceprog",),
        programmer_source="IceStorm (fpga-icestorm on Debian)",
    ),
}
