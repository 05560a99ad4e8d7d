"""Formal proofs about the gateware. docs/proofs.md says what each one shows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from beatwarp.model.contract.config import Config
from beatwarp.sim.proofs import array, band, entropy, streams
from beatwarp.sim.proofs.bench import Bench
from beatwarp.sim.proofs.solver import Result, solve

__all__ = ["PROOFS"]

CHIP = Config()
SMALL_WINDOW = Config(entropy_window=6, bins=4)
TINY = Config(
    beat_samples=4, entropy_window=2, bins=3, max_radius=3, sample_bits=3, unit=2, sum_bits=5,
    slots=4, pes=2,
)  # fmt: skip


class Proof(NamedTuple):
    bench: Callable[[Config], Bench]
    config: Config
    mode: str
    """``prove`` for all time, by induction; ``bmc`` for ``depth`` clocks from power-up."""
    depth: int
    cover_depth: int
    solver: str = "z3"

    def check(self, folder: Path, seconds: int = 900) -> Result:
        return solve(self.bench(self.config), self.mode, self.depth, folder, seconds, self.solver)

    def cover(self, folder: Path, seconds: int = 900) -> Result:
        return solve(
            self.bench(self.config), "cover", self.cover_depth, folder, seconds, self.solver
        )


def _bounded(
    bench: Callable[[Config], Bench], config: Config, depth: int, solver: str = "z3"
) -> Proof:
    return Proof(bench, config, "bmc", depth, depth, solver)


PROOFS = {
    "core_ports": Proof(streams.core_ports, CHIP, "prove", 4, 8),
    "axi_result": Proof(streams.axi_result, CHIP, "prove", 3, 0),
    "axi_result_tiny": Proof(
        partial(streams.axi_result, one_query=True), TINY, "prove", 3, 80, "yices"
    ),
    "crossing": _bounded(streams.crossing, CHIP, 20),
    "histogram_level": Proof(entropy.histogram_level, SMALL_WINDOW, "prove", 1, 10),
    "entropy_window": _bounded(entropy.entropy_window, TINY, entropy.WINDOW_DEPTH),
    "sum_never_wraps": Proof(array.sum_never_wraps, CHIP, "prove", 2, 12),
    "band_limits": Proof(band.band_limits, CHIP, "prove", 3, 0),
    "band_limits_tiny": Proof(band.band_limits, TINY, "prove", 3, 24),
    "recurrence": _bounded(
        partial(array.recurrence, slot=3),
        replace(TINY, sum_bits=4),
        array.scan_depth(TINY),
        "yices",
    ),
}
"""Every proof, by its name."""
