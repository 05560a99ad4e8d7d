"""The compiled core with a probe on the stream between any two stages, and with waveforms."""

import ctypes
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out
from numpy.typing import NDArray

from beatwarp.model.contract.config import Config
from beatwarp.sim.chip import SimulatedChip, load
from beatwarp.sim.chip.design import Harnessed
from beatwarp.sim.packing import NEUTRAL

PROBES = (
    *("filter.filtered", "detector.timing", "detector.centres", "detector.surveys"),
    *("window.windows", "normaliser.amplitude", "normaliser.query", "normaliser.beat"),
    *("entropy.entropies", "band.radii", "array.candidates", "nearest.match"),
    *("bank.evidence", "network.scores", "bank.events", "bank.loads"),
)
"""Stage and stream, in the order of the signal."""


class _Probed(Harnessed):
    """Adds ``moves``, a bit for each probe whose word is being taken, and ``payloads``."""

    def __init__(self, config: Config) -> None:
        probes = {"moves": Out(len(PROBES)), "payloads": Out(64 * len(PROBES))}
        super().__init__(config, NEUTRAL, probes)

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        stages: dict[str, wiring.Component] = self._stages["matcher"].stages | self._stages
        for index, probe in enumerate(PROBES):
            stage, name = probe.split(".")
            stream, word = getattr(stages[stage], name), Signal(64)
            m.d.comb += [
                word.eq(Cat(Value.cast(stream.payload))),
                self.payloads.word_select(index, 64).eq(word),
                self.moves[index].eq(stream.valid & stream.ready),
            ]
        return m


class ProbedChip(SimulatedChip):
    """Several times slower than ``SimulatedChip``, and for finding where a fault arises."""

    def probes(self) -> dict[str, NDArray[np.uint64]]:
        """The words that each stream has carried since the last call, unsigned."""
        words, seen = ctypes.POINTER(ctypes.c_uint64)(), {}
        for index, probe in enumerate(PROBES):
            count = self._library.chip_probe(self._handle(), index, ctypes.byref(words))
            seen[probe] = np.array(words[:count] if count else [], np.uint64)
        return seen

    def record(self, path: Path | None) -> None:
        """Starts a VCD file, or with None ends it. A cycle is 1 ns."""
        self._library.chip_record(self._handle(), path and bytes(path))

    def _handle(self) -> ctypes.c_void_p:
        return ctypes.c_void_p(self._chip)

    @staticmethod
    @cache
    def _compile(config: Config) -> ctypes.CDLL:
        return load(_Probed(config), optimise="-Og", verilator_flags=["--trace"])
