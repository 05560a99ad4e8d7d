"""The boards: which pins carry what, and how a bitstream gets there. docs/wiring.md follows it."""

from dataclasses import dataclass

from beatwarp.model.contract.config import Config


@dataclass(frozen=True, kw_only=True)
class Board:
    """Pins are the FPGA package's own."""

    platform: str
    """The module and the class in amaranth-boards."""
    family: str = "ice40"
    clock: str = "clk12"
    clock_mhz: int = 12
    config: Config = Config()  # noqa: RUF009 (it is frozen)
    adc: str
    """cs_n, sclk, data, then the two lead-off inputs."""
    uart: str
    """rx, tx."""
    spi: str
    """cs_n, sclk, copi, cipo."""
    interrupt: str
    leds: str
    """Beat, V, lead-off. A leading ~ marks one that a low level lights."""
    held_high: str = ""
    programmer: tuple[str, ...]
    """The command, which the bitstream's path follows."""
    programmer_source: str


BOARDS = {
    "icebreaker": Board(
        platform="icebreaker.ICEBreakerPlatform",
        adc="4 45 2 3 48",
        uart="6 9",
        spi="43 31 38 34",
        interrupt="42",
        leds="~37 ~11 26",
        programmer=("iceprog",),
        programmer_source="IceStorm (fpga-icestorm on Debian)",
    ),
    "upduino": Board(
        platform="upduino_v3.UpduinoV3Platform",
        adc="23 26 25 27 32",
        # The USB bridge shares these with the flash, whose select is therefore held high.
        uart="15 14",
        held_high="16",
        spi="31 43 37 34",
        interrupt="36",
        leds="~39 ~41 ~40",
        programmer=("iceprog",),
        programmer_source="IceStorm (fpga-icestorm on Debian)",
    ),
    "icesugar": Board(
        platform="icesugar.ICESugarPlatform",
        adc="46 37 44 45 43",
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
        adc="B11 B9 A10 C11 A11",
        uart="M1 L4",
        spi="A6 C4 A4 A2",
        interrupt="B6",
        leds="C1 B2 C2",
        programmer=("openFPGALoader", "--board", "ulx3s", "--write-flash", "--file-type", "bin"),
        programmer_source="openFPGALoader (openfpgaloader on Debian)",
    ),
}
