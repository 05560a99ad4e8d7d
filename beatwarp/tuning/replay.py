"""Runs the part of the chip that the band acts on again and again, on beats found once."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.evaluation import Score
from beatwarp.evaluation.database import AnnotatedRecord
from beatwarp.model.array import longest_scan_cycles
from beatwarp.model.band import band
from beatwarp.model.bank import Bank
from beatwarp.model.chip import Chip, chunks
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.entropy import entropy
from beatwarp.recordings import chip_samples

_TIMED_BEATS = 32
"""How many beats of a record, evenly spread, stand for its cycles."""


class Candidate(NamedTuple):
    config: Config
    settings: Settings


@dataclass(frozen=True)
class Outcome:
    """Of one record or, added up, of several."""

    score: Score = field(default_factory=Score)
    """Of the live labels."""
    beats: int = 0
    total_cycles: float = 0.0

    def __add__(self, other: "Outcome") -> "Outcome":
        cycles = self.total_cycles + other.total_cycles
        return Outcome(self.score + other.score, self.beats + other.beats, cycles)

    @property
    def accuracy(self) -> float:
        """The mean F1 of V and S, in percent. A class without reference beats does not count."""
        return fmean([c.f1 for c in (self.score.v, self.score.s) if c.found + c.missed] or [0])

    @property
    def cycles(self) -> float:
        """To compare one beat with a full bank when no pass is abandoned, on average."""
        return self.total_cycles / max(self.beats, 1)


class Replay:
    """A record's normalised beats. A candidate may differ from ``start`` in what follows them."""

    def __init__(self, record: AnnotatedRecord, start: Candidate) -> None:
        self.record = record
        signal, chip = chip_samples(record.recording), Chip(*start)
        traced = map(chip.trace, chunks(signal.words, start.config))
        parts = [(stages.detections, stages.beats, stages.amplitudes) for stages in traced]
        self._detections, self._beats, self._amplitudes = map(
            np.concatenate, zip(*parts, strict=True)
        )
        self.samples = signal.input_sample(self._detections["sample"])

    def run(self, candidate: Candidate) -> tuple[NDArray[np.void], Outcome]:
        """The events that the whole chip would give, and how good they are."""
        bank = Bank(*candidate)
        config, registers = candidate.config, bank.registers
        if registers["w_min"] == registers["w_max"]:
            radii = np.full(self._beats.shape, registers["w_min"], np.int16)
        else:
            radii = band(entropy(self._beats, config), registers)
        events = bank.process(self._detections, self._beats, self._amplitudes, radii)
        timed = radii[:: len(radii) // _TIMED_BEATS + 1]
        cycles = fmean([longest_scan_cycles(row, config.slots, config) for row in timed] or [0])
        score = self.record.score(self.samples, events["label"])
        return events, Outcome(score, len(events), cycles * len(events))
