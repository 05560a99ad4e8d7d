"""The cycles that real beats take, for the benchmarks and for the tests that record them."""

from dataclasses import replace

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


def full_bank(words: NDArray[np.int16]) -> StoredBank:
    """The families of these samples, repeated until every slot is in use."""
    config = Config()
    model = Chip(config, Settings())
    model.process(words)
    bank = StoredBank.from_chip(model.read, model.write, config)
    return replace(bank, families=(bank.families * config.slots)[: config.slots])


def with_full_bank(words: NDArray[np.int16], settings: Settings) -> dict[str, float]:
    """What the RTL counts on these samples, when every slot is in use from the start."""
    with SimulatedChip(Config(), settings) as chip:
        for address, value in full_bank(words).writes():
            chip.write(address, value)
        beats = len(chip.process(words)) + len(chip.flush())
    return chip.figures() | {"beats": beats}
