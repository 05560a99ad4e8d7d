"""What the chip compared a beat with, from a second run of the model that stops at that beat."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.array import scan
from beatwarp.model.bank import Bank
from beatwarp.model.chip import Chip, chunks
from beatwarp.model.contract.bank import template_fraction_bits
from beatwarp.model.contract.config import ENTROPY_FRACTION_BITS, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.report.ecg import spread
from beatwarp.report.packing import pack

if TYPE_CHECKING:
    from beatwarp.beats import Analysis

KEPT_SAMPLES = 6000 * 96
"""Of all kept beats together."""


def pack_matches(analysis: "Analysis", wanted: Sequence[int]) -> dict[str, Any]:
    """For each kept beat, rows of ``beat_samples``. The ``wanted`` beats are kept first."""
    config, words = analysis.config, analysis.signal.words
    seen = np.flatnonzero(analysis.beats.found_by != "host")
    wanted_events = np.searchsorted(seen, np.compress(np.isin(wanted, seen), wanted)).tolist()
    kept = _choose(analysis.beats.label[seen], wanted_events, KEPT_SAMPLES // config.beat_samples)
    chip = Chip(config, analysis.settings)
    chip.bank = bank = _WatchedBank(config, analysis.settings, kept)
    for address, value in analysis.bank.writes() if analysis.bank else ():
        chip.write(address, value)
    rows = []
    for chunk in chunks(words, config):
        stages = chip.trace(chunk)
        rows.append([part[bank.stops] for part in (stages.beats, stages.entropies, stages.radii)])
    query, entropy, radii = (np.concatenate(parts) for parts in zip(*rows, strict=True))
    return {
        "length": config.beat_samples,
        "before": config.before_samples,
        "decimation": config.decimation,
        "unit": config.unit,
        "ceiling": config.distance_max,
        "registers": analysis.settings.registers(config),
        "beat": pack(seen[kept]),
        "query": pack(query),
        "entropy": pack(entropy / (1 << ENTROPY_FRACTION_BITS), 1 / 32),
        "radii": pack(radii),
        "nearest": pack(bank.nearest),
        "dominant": pack(bank.dominant),
    }


def _choose(labels: NDArray[np.str_], wanted: Sequence[int], most: int) -> NDArray[np.intp]:
    """Up to half are wanted. The rest go to the labels in turn, so rare ones are kept whole."""
    rank = np.zeros(len(labels))
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        rank[members[spread(len(members))]] = np.arange(len(members))
    rank[list(wanted[: most // 2])] = -1
    return np.sort(np.argsort(rank, kind="stable")[:most])


class _WatchedBank(Bank):
    """Notes the nearest and the dominant template as the array held them for each kept beat."""

    def __init__(self, config: Config, settings: Settings, kept: NDArray[np.intp]) -> None:
        super().__init__(config, settings)
        self._ahead = kept
        self.stops = kept[:0]
        """The kept beats among those of the last call."""
        self.nearest: list[NDArray[Any]] = []
        self.dominant: list[NDArray[Any]] = []

    def process(
        self,
        detections: NDArray[np.void],
        beats: NDArray[np.int16],
        amplitudes: NDArray[np.int16],
        radii: NDArray[np.int16],
    ) -> NDArray[np.void]:
        self.stops = self._ahead[self._ahead < len(beats)]
        self._ahead = self._ahead[len(self.stops) :] - len(beats)
        events, first = [], 0
        for stop in [*self.stops.tolist(), len(beats)]:
            cut = slice(first, stop)
            events.append(super().process(detections[cut], beats[cut], amplitudes[cut], radii[cut]))
            if stop < len(beats):
                self._note(beats[stop], radii[stop])
            first = stop
        return np.concatenate(events)

    def _note(self, beat: NDArray[np.int16], radii: NDArray[np.int16]) -> None:
        config, registers = self._config, self.registers
        used, dominant = registers["used"], registers["dominant"]
        nearest = absent = np.full(len(beat), np.nan)
        if used:
            held = np.array([self.template(slot) for slot in range(used)])
            held >>= template_fraction_bits(config)
            columns, penalty = held.T[:, None].copy(), registers["step_penalty"]
            distances = scan(
                beat[:, None].copy(), radii.copy(), columns, penalty, config.distance_max
            )
            nearest = held[distances.argmin()].copy()
        self.nearest.append(nearest)
        self.dominant.append(held[dominant].copy() if dominant < used else absent)
