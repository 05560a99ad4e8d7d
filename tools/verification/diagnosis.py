"""Finds the first word, on any stream between stages, in which gateware and model differ."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.hw.payloads import Load, Match
from beatwarp.hw.window import REPLAYS
from beatwarp.model.array import run_passes
from beatwarp.model.bank import Bank
from beatwarp.model.chip import Chip
from beatwarp.model.contract.bank import template_fraction_bits
from beatwarp.model.contract.config import INPUT_BITS, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.survey import SURVEY_INFO, SURVEY_MASK
from beatwarp.model.nearest import nearest
from beatwarp.sim.chip.probed import PROBES, ProbedChip
from beatwarp.sim.packing import candidate_words, filtered_words, pack

_CHUNK_SAMPLES = 512


class Difference(NamedTuple):
    sample: int
    probe: str
    word: int
    """Counts the words that the stream carries for this sample."""
    found: int | None
    wanted: int | None

    def __str__(self) -> str:
        found, wanted = ("nothing" if x is None else hex(x) for x in (self.found, self.wanted))
        stage, stream = self.probe.split(".")
        return (
            f"The first stage that differs is the {stage}, at sample {self.sample}: "
            f"word {self.word} of `{stream}` is {found}, and the model's is {wanted}."
        )


class _Expected:
    """The model, as the words that each probe must see."""

    def __init__(self, config: Config, settings: Settings) -> None:
        self._config, self._chip = config, Chip(config, settings)
        # A second bank goes beat by beat, to show what lies between two events.
        self._bank = Bank(config, settings)
        self._templates = np.zeros((config.beat_samples, 1, config.slots), np.int16)

    def process(self, words: NDArray[np.int16]) -> dict[str, list[int]]:
        stages, streams = (
            self._chip.trace(words, prompts=True),
            {probe: list[int]() for probe in PROBES},
        )

        def add(probe: str, values: Iterable[int], bits: int = 64) -> None:
            streams[probe] += [int(value) % (1 << bits) for value in values]

        add("filter.filtered", filtered_words(stages.filtered))
        for i, (beat, event) in enumerate(zip(stages.detections, stages.events, strict=True)):
            rhythm = beat["rr_before"], beat["rr_after"], beat["noise"], beat["is_prompt"]
            add("detector.timing", [beat["sample"], beat["sample"] >> 16, *rhythm], 16)
            add("detector.centres", [beat["centre"]], 16)
            add("window.windows", np.tile(stages.windows[i], REPLAYS), INPUT_BITS)
            add("normaliser.amplitude", [stages.amplitudes[i]])
            add("normaliser.query", stages.beats[i], self._config.sample_bits)
            add("normaliser.beat", stages.beats[i], self._config.sample_bits)
            add("entropy.entropies", stages.entropies[i])
            add("band.radii", stages.radii[i])
            candidates, match = self._scan(stages.beats[i], stages.radii[i])
            add("array.candidates", candidates)
            add("nearest.match", [match])
            inputs: list[Any] = [stages.detections, stages.beats, stages.amplitudes, stages.radii]
            self._bank.process(*(column[i : i + 1] for column in inputs))
            add("bank.evidence", self._bank.evidence[0], 16)
            add("network.scores", self._bank.scores[0], 16)
            learns = not event["stray"] and not beat["is_prompt"]
            add("bank.loads", self._load(event["slot"]) if learns else [])
        is_survey = stages.entries[:, -1] & SURVEY_MASK == SURVEY_INFO
        add("detector.surveys", stages.entries[is_survey].ravel())
        add("bank.events", stages.entries[~is_survey].ravel())
        return streams

    def _scan(self, beat: NDArray[np.int16], radii: NDArray[np.int16]) -> tuple[list[int], int]:
        config, registers, most = self._config, self._bank.registers, self._config.distance_max
        used, penalty = registers["used"], registers["step_penalty"]
        query, in_use = beat.reshape(-1, 1), np.ascontiguousarray(self._templates[:, :, :used])
        passes = run_passes(query, radii, in_use, penalty, config, registers["dominant"])
        candidates = candidate_words(passes.candidates, config)
        slot, least, watched = nearest(passes.distances, used, registers["dominant"], most)
        return candidates, pack(Match(config), slot=slot, distance=least, watched=watched)

    def _load(self, slot: int) -> list[int]:
        values = self._bank.template(slot) >> template_fraction_bits(self._config)
        self._templates[:, 0, slot], layout = values, Load(self._config)
        return [pack(layout, slot=slot, index=i, value=x) for i, x in enumerate(values)]


def diagnose(
    words: NDArray[np.int16], config: Config, settings: Settings, waveform: Path, seed: int = 1
) -> Difference | None:
    """If there is a difference, ``waveform`` gets the cycles of the one sample that shows it."""

    def search(pieces: list[tuple[int, int]], record: bool) -> Difference | None:
        model = _Expected(config, settings)
        with ProbedChip(config, settings, seed=seed) as chip:
            for start, stop in pieces:
                chip.record(waveform if record and stop == start + 1 else None)
                with suppress(BeatwarpError):  # a hang shows as words that are missing
                    chip.process(words[start:stop])
                chip.record(None)
                seen = chip.probes()
                for probe, wanted in model.process(words[start:stop]).items():
                    for at, pair in enumerate(zip_longest(seen[probe].tolist(), wanted)):
                        if pair[0] != pair[1]:
                            return Difference(start, probe, at, *pair)
        return None

    chunks = [(x, x + _CHUNK_SAMPLES) for x in range(0, len(words), _CHUNK_SAMPLES)]
    if not (rough := search(chunks, record=False)):
        return None
    samples = [(x, x + 1) for x in range(rough.sample, rough.sample + _CHUNK_SAMPLES)]
    return search(chunks[: rough.sample // _CHUNK_SAMPLES] + samples, record=True)
