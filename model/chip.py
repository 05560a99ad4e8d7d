"""The whole chip: its stages, joined in the order of the signal."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.band import band
from beatwarp.model.bank import Bank
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.messages import PROMPT, PROMPT_INFO, Label, words_from_events
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.survey import words_from_surveys
from beatwarp.model.contract.timing import flush_samples
from beatwarp.model.detector import Detector
from beatwarp.model.entropy import entropy
from beatwarp.model.filter import Filter, Filtered
from beatwarp.model.label import atrial_levels
from beatwarp.model.normaliser import normalise
from beatwarp.model.survey import Surveyor
from beatwarp.model.window import Window

CHUNK_SAMPLES = 1 << 17


class Evidence(NamedTuple):
    """What the monitor gets from the chip."""

    events: NDArray[np.void]
    atrial: NDArray[np.uint8]
    """The level of each event."""
    surveys: NDArray[np.void]


class Stages(NamedTuple):
    """What each stage gave. From ``detections`` on there is one row a beat."""

    filtered: Filtered
    surveys: NDArray[np.void]
    detections: NDArray[np.void]
    windows: NDArray[np.int16]
    beats: NDArray[np.int16]
    amplitudes: NDArray[np.int16]
    entropies: NDArray[np.int64]
    radii: NDArray[np.int16]
    events: NDArray[np.void]
    atrial: NDArray[np.uint8]

    @property
    def evidence(self) -> Evidence:
        is_beat = ~self.detections["is_prompt"]
        return Evidence(self.events[is_beat], self.atrial[is_beat], self.surveys)

    @property
    def is_sent_prompt(self) -> NDArray[np.bool_]:
        """A prompt that would be Q is not sent."""
        return self.detections["is_prompt"] & (self.events["label"] != Label.Q)

    @property
    def prompts(self) -> NDArray[np.void]:
        detections, events = (x[self.is_sent_prompt] for x in (self.detections, self.events))
        prompts = np.zeros(len(events), PROMPT)
        prompts["sample"], prompts["label"] = events["sample"], events["label"]
        prompts["delay"] = detections["issued"] + 1 - events["sample"]
        return prompts

    @property
    def entries(self) -> NDArray[np.uint16]:
        is_prompt = self.detections["is_prompt"]
        entries = words_from_events(self.events, self.atrial * ~is_prompt)
        entries[is_prompt, -1] |= PROMPT_INFO
        is_sent = ~is_prompt | self.is_sent_prompt
        places = np.searchsorted(self.detections["issued"][is_sent], self.surveys["sample"])
        return np.insert(entries[is_sent], places, words_from_surveys(self.surveys), axis=0)


def chunks(
    words: NDArray[np.int16], config: Config, size: int = CHUNK_SAMPLES
) -> Iterator[NDArray[np.int16]]:
    """A whole recording in parts of bounded size, and then the gap that releases its last beats."""
    for first in range(0, len(words), size):
        yield words[first : first + size]
    yield np.full(flush_samples(config), GAP, np.int16)


class Chip:
    """Samples in, events out. Any cut of the samples into chunks gives the same events."""

    def __init__(self, config: Config, settings: Settings) -> None:
        self.config = config
        self._filter, self._detector, self._window = Filter(), Detector(config), Window(config)
        self._surveyor, self.bank = Surveyor(), Bank(config, settings)

    def trace(self, words: NDArray[np.int16], prompts: bool = False) -> Stages:
        """Like ``process``, but shows every stage. With ``prompts``, these have rows too."""
        registers = self.bank.registers
        filtered = self._filter.process(words)
        detections = self._detector.process(filtered, registers["detector_floor"], prompts)
        windows = self._window.process(filtered.shape, detections["centre"])
        beats, amplitudes = normalise(windows, self.config)
        entropies = entropy(beats, self.config)
        radii = band(entropies, registers)
        events = self.bank.process(detections, beats, amplitudes, radii)
        of_beats = detections, windows, beats, amplitudes, entropies, radii, events
        surveys = self._surveyor.process(filtered)
        return Stages(filtered, surveys, *of_beats, atrial_levels(self.bank.scores))

    def process(self, words: NDArray[np.int16]) -> NDArray[np.void]:
        """Takes the next samples, each a value or ``GAP``, and gives the events they release."""
        return self.trace(words).events

    def entries(self, words: NDArray[np.int16], prompts: bool = True) -> NDArray[np.uint16]:
        """Like ``process``, but gives the words that the core sends, a row for each entry.

        The core always sends ``prompts``. They change nothing, so the model may leave them out.
        """
        return self.trace(words, prompts).entries

    def flush(self) -> NDArray[np.void]:
        """Ends a recording with a gap, which releases its last beats."""
        return self.process(np.full(flush_samples(self.config), GAP, np.int16))

    def read(self, address: int) -> int:
        return self.bank.read(address)

    def write(self, address: int, value: int) -> None:
        self.bank.write(address, value)


def evidence_of(words: NDArray[np.int16], config: Config, settings: Settings) -> Evidence:
    """Of a whole recording."""
    chip = Chip(config, settings)
    return joined([chip.trace(chunk).evidence for chunk in chunks(words, config)], len(words))


def joined(parts: Sequence[Evidence], samples: int) -> Evidence:
    """From the ``chunks`` of so many samples. The gap at their end is not surveyed."""
    events, atrial, surveys = map(np.concatenate, zip(*parts, strict=True))
    return Evidence(events, atrial, surveys[surveys["sample"] <= samples])
