"""The patch's gateware at its pins, compiled with a model of its two oscillators."""

import ctypes
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.hw.verilog import to_verilog
from beatwarp.hw.wearable import Wearable
from beatwarp.model.contract.config import CLOCK_HZ, Config
from beatwarp.model.contract.frames import BAUD, SPI_CLOCKS_PER_BIT
from beatwarp.model.contract.oscillator import SLOW_HZ, START_US, TOLERANCE, WAKE_US, WAKE_ZEROS
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.wearable.compiled import CompiledBoard, compile_board

FASTEST_SPI_HZ = CLOCK_HZ * (1 - TOLERANCE) / SPI_CLOCKS_PER_BIT


class PatchAtPins(CompiledBoard):
    """Has the members of ``ModelWearable``. ``violations`` also counts an enable that is early.

    Parameters
    ----------
    library
        From ``compile_patch``, for the same ``spi``.
    speed
        The fast oscillator's frequency, over the nominal one.
    seed
        Gives the phase of the slow clock, and that of each start of the fast one.
    bit_hz
        The host's rate. By default the UART's, or the highest of SPI.
    wake_us
        An SPI host waits so long after select. With 0, a UART host sends no zeros first.
    """

    def __init__(
        self,
        library: ctypes.CDLL,
        *,
        spi: bool = False,
        speed: float = 1.0,
        seed: int = 0,
        bit_hz: float | None = None,
        wake_us: float = WAKE_US,
    ) -> None:
        bit_cycles = CLOCK_HZ / (bit_hz or (FASTEST_SPI_HZ if spi else BAUD))
        wake_cycles = wake_us * 1e-6 * CLOCK_HZ
        self._preamble = bytes(WAKE_ZEROS if wake_us and not spi else 0)
        numbers = map(ctypes.c_double, (bit_cycles, wake_cycles, speed))
        super().__init__(library, CLOCK_HZ, *numbers, seed)

    def write(self, data: bytes) -> None:
        super().write(self._preamble + data)

    def set_speed(self, speed: float) -> None:
        """As when the chip warms up."""
        self._library.board_set_speed(self._board, ctypes.c_double(speed))

    @property
    def sample_seconds(self) -> NDArray[np.float64]:
        """When the ADC took each sample."""
        start = ctypes.c_void_p()
        count = self._library.board_sample_times(self._board, ctypes.byref(start))
        return np.frombuffer(ctypes.string_at(start, 8 * count)) / 1e9


def compiled_patch(
    config: Config,
    settings: Settings,
    *,
    spi: bool = False,
    new_core: Callable[[], Any] | None = None,
    **options: Any,
) -> PatchAtPins:
    """``new_core`` gives a core in the place of the real one. ``options`` are ``PatchAtPins``'s."""
    return PatchAtPins(_library(config, settings, spi, new_core), spi=spi, **options)


@cache
def _library(config: Config, settings: Settings, spi: bool, new_core: Any) -> ctypes.CDLL:
    core = new_core() if new_core else None
    design = Wearable(config, settings, spi=spi, core=core, on_demand=True)
    return compile_patch([to_verilog(design)], spi)


def compile_patch(sources: list[Path], spi: bool, **options: Any) -> ctypes.CDLL:
    defines = {"CLOCK_HZ": CLOCK_HZ, "SLOW_HZ": SLOW_HZ, "START_US": START_US}
    return compile_board(sources, "patch.cpp", defines, spi, **options)
