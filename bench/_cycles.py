"""The cycles that real beats take, for the benchmarks and for the tests that record them."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.enrolment import StoredBank
from beatwarp.model.array import scan_cycles
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.chip import SimulatedChip


def mean_scan_cycles(words: NDArray[np.int16], config: Config, settings: Settings) -> float:
    """Of a full bank. The array's bench holds ``scan_cycles`` equal to the gateware."""
    radii = Chip(config, settings).trace(words).radii
    return float(np.mean([scan_cycles(row, config.slots, config) for row in radii]))


def with_full_bank(words: NDArray[np.int16]) -> dict[str, float]:
    """What the RTL counts on these samples, when every slot is in use from the start."""
    config, settings = Config(), Settings()
    model = Chip(config, Settings(family_threshold=0))
    model.process(words)
    bank = StoredBank.from_chip(model.read, model.write, config)
    if len(bank.families) < config.slots:
        raise ValueError("These samples have too few beats to fill the bank.")
    with SimulatedChip(config, settings) as chip:
        for address, value in bank.writes():
            chip.write(address, value)
        beats = len(chip.process(words))
    return chip.figures() | {"beats": beats, "scan_cycles": chip.counts.scan_cycles}
