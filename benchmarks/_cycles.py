"""The cycles that real beats take, for the benchmarks and for the tests that record them."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.enrolment import StoredBank
from beatwarp.model.array import run_passes
from beatwarp.model.bank import Bank
from beatwarp.model.chip import Chip
from beatwarp.model.contract.bank import template_fraction_bits
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import flush_samples
from beatwarp.sim.chip import SimulatedChip


def scan_cycles(words: NDArray[np.int16], config: Config, settings: Settings) -> list[int]:
    """The model's cycles for each scan, prompts included, while a ``full_bank`` learns on."""
    flushed = np.append(words, np.full(flush_samples(config), GAP, np.int16))
    stages, bank, cycles = Chip(config, settings).trace(flushed, True), Bank(config, settings), []
    for address, value in full_bank(words, config).writes():
        bank.write(address, value)
    inputs: list[Any] = [stages.detections, stages.beats, stages.amplitudes, stages.radii]
    for i, (beat, radii) in enumerate(zip(stages.beats, stages.radii, strict=True)):
        registers = bank.registers
        templates = np.stack([bank.template(slot) for slot in range(config.slots)], axis=1)
        loaded = templates[:, None] >> template_fraction_bits(config)
        penalty, watched = registers["step_penalty"], registers["dominant"]
        cycles.append(run_passes(beat[:, None], radii, loaded, penalty, config, watched).cycles)
        bank.process(*(column[i : i + 1] for column in inputs))
    return cycles


def mean_scan_cycles(words: NDArray[np.int16], config: Config, settings: Settings) -> float:
    return float(np.mean(scan_cycles(words, config, settings)))


def full_bank(words: NDArray[np.int16], config: Config) -> StoredBank:
    """The families of these samples, repeated until every slot is in use."""
    model = Chip(config, Settings())
    model.process(words)
    bank = StoredBank.from_chip(model.read, model.write, config)
    return replace(bank, families=(bank.families * config.slots)[: config.slots])


def with_full_bank(words: NDArray[np.int16], settings: Settings) -> dict[str, float]:
    """What the RTL counts on these samples, when every slot is in use from the start."""
    with SimulatedChip(Config(), settings) as chip:
        for address, value in full_bank(words, Config()).writes():
            chip.write(address, value)
        beats = len(chip.process(words)) + len(chip.flush())
    return chip.figures() | {"beats": beats, "scan_cycles": chip.counts.scan_cycles}
