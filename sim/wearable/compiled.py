"""The gateware at its pins, compiled with models of the ADC and of the host's port."""

import ctypes
import weakref
from collections.abc import Callable
from enum import IntEnum
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.cache import cached, digest
from beatwarp.errors import BeatwarpError
from beatwarp.hw.verilog import to_verilog
from beatwarp.hw.wearable import Wearable
from beatwarp.model.contract.config import CLOCK_HZ, GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.frames import ADC_ZERO, BAUD, SPI_CLOCKS_PER_BIT
from beatwarp.model.contract.registers import ADDRESS, LINK_BASE
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.verilator import compile_model
from beatwarp.sim.wearable.model import clipped

# What the board reaches into: to skip idle time, and for `preset`.
_PUBLIC = {"UNTIL_SAMPLE": "pacer.until_sample", "LINK_RAM": "link.engine.ram.undefined"}
_LEAD_OFF = -1


class Gate(IntEnum):
    """How the board derives the clock that may stop."""

    NEVER_STOPPED = 0
    SAME_EDGE = 1
    OPPOSITE_EDGE = 2


class Counts(ctypes.Structure):
    """Seen at the pins since power-up. ``violations`` are of the ADC's or the UART's timing.

    Only the patch counts its oscillator's cycles.
    """

    _fields_ = tuple(
        (name, ctypes.c_uint64)
        for name in (
            *("cycles", "awake_cycles", "adc_powered_cycles", "adc_samples", "adc_sampled_cycle"),
            *("unplayed", "violations", "interrupt", "beat_flashes", "ventricular_flashes"),
            *("lead_off", "oscillator_powered_cycles", "oscillator_running_cycles"),
        )
    )


class CompiledBoard:
    """A board from ``compile_board``. ``arguments`` go to its ``board_open``."""

    def __init__(self, library: ctypes.CDLL, clock_hz: int, *arguments: Any) -> None:
        self._library, self._clock_hz = library, clock_hz
        self._board = ctypes.c_void_p(library.board_open(*arguments))
        weakref.finalize(self, library.board_close, self._board)

    @property
    def counts(self) -> Counts:
        counts = Counts()
        self._library.board_counts(self._board, ctypes.byref(counts))
        return counts

    @property
    def seconds(self) -> float:
        return float(self.counts.cycles / self._clock_hz)

    @property
    def interrupt(self) -> bool:
        return bool(self.counts.interrupt)

    @property
    def unplayed(self) -> int:
        return int(self.counts.unplayed)

    def play(self, words: NDArray[np.int16]) -> None:
        codes = np.where(words == GAP, _LEAD_OFF, clipped(words) + ADC_ZERO).astype(np.int16)
        self._library.board_play(self._board, codes.tobytes(), ctypes.c_size_t(len(codes)))

    def write(self, data: bytes) -> None:
        self._library.board_write(self._board, bytes(data), ctypes.c_size_t(len(data)))

    def read(self, seconds: float) -> bytes:
        """Over SPI a call is the rise of ``interrupt``, and gives no byte."""
        cycles, start = ctypes.c_uint64(round(float(seconds) * self._clock_hz)), ctypes.c_void_p()
        count = self._library.board_read(self._board, cycles, ctypes.byref(start))
        return ctypes.string_at(start, count)

    def select(self, is_selected: bool) -> None:
        """Takes SPI in hand: from now on only this moves select, and ``exchange`` the clock."""
        self._library.board_select(self._board, is_selected)
        self.read(1e-6)

    def exchange(self, byte: int) -> int:
        self.write(bytes([byte]))
        return self.read(1)[0]


class CompiledWearable(CompiledBoard):
    """Has the members of ``ModelWearable``. RAM starts as noise.

    Parameters
    ----------
    spi, clock_hz, baud, new_core
        As for ``Wearable``. The last gives its ``core``.
    rate
        The host's bit rate, over the nominal one or over the highest of SPI.
    skips
        Jump over the cycles in which only the count to the next sample changes.
    """

    def __init__(
        self,
        config: Config,
        settings: Settings,
        *,
        spi: bool = False,
        clock_hz: int = CLOCK_HZ,
        baud: int = BAUD,
        new_core: Callable[[], Any] | None = None,
        rate: float = 1.0,
        gate: Gate = Gate.SAME_EDGE,
        skips: bool = True,
    ) -> None:
        library = _library(config, settings, spi, clock_hz, baud, new_core)
        bit_cycles = (SPI_CLOCKS_PER_BIT if spi else clock_hz / baud) / rate
        super().__init__(library, clock_hz, ctypes.c_double(bit_cycles), gate, skips)

    def preset(self, register: str, value: int) -> None:
        """Sets a register of the link behind its back, as if days had passed."""
        self._library.board_preset(self._board, ADDRESS[register] - LINK_BASE, value)


@cache
def _library(
    config: Config, settings: Settings, spi: bool, clock_hz: int, baud: int, new_core: Any
) -> ctypes.CDLL:
    core = new_core() if new_core else None
    try:
        design = Wearable(config, settings, clock_hz=clock_hz, baud=baud, spi=spi, core=core)
    except ValueError as error:
        raise BeatwarpError(str(error)) from None
    members = {key: "top__DOT__" + name.replace(".", "__02e") for key, name in _PUBLIC.items()}
    rules = "`verilator_config\n" + "".join(
        f'public_flat_rw -module "top" -var "{name.replace(".", "*")}"\n'
        for name in _PUBLIC.values()
    )

    def fill(folder: Path) -> None:
        (folder / "public.vlt").write_text(rules)

    sources = [cached(f"verilog/{digest(rules)}", fill) / "public.vlt", to_verilog(design)]
    return compile_board(sources, "board.cpp", members | pace(clock_hz), spi)


def pace(clock_hz: int) -> dict[str, Any]:
    """What board.cpp must know to skip idle time."""
    period, cycle = Fraction(clock_hz, SAMPLE_RATE_HZ).as_integer_ratio()
    return {"CLOCK_HZ": clock_hz, "PERIOD": period, "CYCLE": cycle}


def compile_board(
    sources: list[Path], main: str, defines: dict[str, Any], spi: bool, **options: Any
) -> ctypes.CDLL:
    """``main`` is a C++ file beside this one. ``options`` go to ``compile_model``."""
    defines = {"HOST": "SpiHost" if spi else "UartHost", **defines}
    path = compile_model(
        sources,
        Path(__file__).with_name(main),
        shared=True,
        compiler_flags=[f"-D{name}={value}" for name, value in defines.items()],
        **options,
    )
    library = ctypes.CDLL(str(path))
    library.board_open.restype = ctypes.c_void_p
    return library
