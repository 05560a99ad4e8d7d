"""Draws scenes: real or spliced, on any lead, at any rate and gain, clean or in noise."""

import pickle
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from beatwarp.analysis.backends import stream
from beatwarp.cache import cached, digest
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import (
    COUNTS_PER_MV,
    INPUT_MAX,
    SAMPLE_RATE_HZ as SECOND,
    Config,
)
from beatwarp.model.contract.settings import Settings
from tools.noise import strength_at
from training.fitting import fold_of
from training.scenes import noise, oddities, people
from training.scenes.people import Annotated
from training.scenes.rhythms import RHYTHMS
from training.scenes.scene import Scene, Wave, log_uniform, qrs_heights
from training.scenes.splicing import Waves, splice, ventricular_complexes

Random = np.random.Generator
Words = NDArray[np.int16]

_SECONDS = (10, 10, 10, 30, 30, 30, 120, 120, 120, 300, 300)
_ODDITIES = {
    oddities.tall_t_waves: 0.07,
    oddities.pacing_spikes: 0.05,
    oddities.gain_steps: 0.06,
    oddities.lead_off: 0.06,
}


@cache
def everybody() -> tuple[list[Annotated], list[tuple[str, Scene]]]:
    """Reading thousands of records takes a while, so the result is kept in the cache."""

    def fill(folder: Path) -> None:
        both = list(people.annotated()), list(people.unannotated())
        (folder / "people").write_bytes(pickle.dumps(both))

    folder = cached(f"training/{digest(Path(people.__file__).read_text())}", fill)
    return pickle.loads((folder / "people").read_bytes())


def events_of(words: Words) -> NDArray[np.void]:
    return stream(words, Chip(Config(), Settings()))[0]


class Studio:
    """Works with all people but those of the fold ``held_out``.

    ``spliced`` is the share of spliced scenes. Three in ten are strips, and the rest are excerpts.
    """

    def __init__(self, held_out: int | None, spliced: float = 0.28) -> None:
        self._spliced = spliced
        annotated, others = everybody()
        self._records = [x for x in annotated if fold_of(x.name) != held_out]
        sure = [x for name, x in others if fold_of(name) != held_out and len(x.samples) >= 6]
        self._strips = [x for x in sure if x.absent]
        self._waves = [
            Waves.of(x.signal, x.samples, np.median(np.diff(x.samples)))
            for x in sure
            if x.known.mean() > 0.6
        ]
        self._ventricular = [x for record in self._records for x in _lent_complexes(record)]

    def scenes(
        self, hours: float, random: Random, seconds: int | None = None
    ) -> Iterator[tuple[Scene, Words]]:
        """Each with its signal as the chip takes it. Without ``seconds``, their lengths vary."""
        left = hours * 3600 * SECOND
        while left > 0:
            scene = self._clean(random, seconds)
            if len(scene.samples) >= 6:
                left -= len(scene.signal)
                yield _disturbed(scene, random)

    def _clean(self, random: Random, seconds: int | None) -> Scene:
        kind, seconds = random.random(), seconds or int(random.choice(_SECONDS))
        if kind < 0.7 - self._spliced:
            return _excerpt(self._records[random.integers(len(self._records))], seconds, random)
        if kind < 0.7:
            shares = np.array(list(RHYTHMS.values()))
            rhythm = str(random.choice(list(RHYTHMS), p=shares / shares.sum()))
            return splice(rhythm, self._waves, self._ventricular, seconds, random)
        return self._strips[random.integers(len(self._strips))]


def _lent_complexes(record: Annotated) -> Iterator[list[Wave]]:
    samples, classes = record.reference.samples, record.reference.classes
    has_room = np.diff(samples, append=0) > 0.6 * SECOND
    chosen = samples[(classes == "V") & has_room]
    for lead in record.leads if len(chosen) >= 10 else ():
        yield ventricular_complexes(lead, chosen[:: len(chosen) // 40 + 1])


def _excerpt(record: Annotated, seconds: int, random: Random) -> Scene:
    """Half of them lie round an ectopic beat. Two leads mix into one that nobody recorded."""
    reference, speed = record.reference, log_uniform(random, 0.78, 1.25)
    span = int(seconds * SECOND * speed) + 2
    ectopic = reference.samples[np.isin(reference.classes, ["S", "V"])]
    marks = ectopic if len(ectopic) and random.random() < 0.5 else reference.samples
    first = int(np.clip(random.choice(marks) - random.integers(span), 0, None))
    first = min(first, record.leads.shape[1] - span)
    inside = (reference.samples >= first) & (reference.samples < first + span - 3)
    samples, leads = reference.samples[inside] - first, record.leads[:, first : first + span]
    if len(samples) < 6:
        return _excerpt(record, seconds, random)

    heights = np.array([np.median(qrs_heights(lead, samples)) for lead in leads]) + 1e-3
    angle = random.choice([0, np.pi / 2, random.uniform(0, np.pi)], p=[0.35, 0.2, 0.45])
    mixed = (np.array([np.cos(angle), np.sin(angle)]) / heights).astype(np.float32) @ leads
    places = np.arange(seconds * SECOND) * speed
    signal = np.interp(places, np.arange(span), mixed).astype(np.float32)
    samples = (samples / speed).astype(np.int64)

    # The annotators saw both leads, and a beat that hardly shows in this one teaches nothing.
    known = ~reference.in_flutter(first + places[::SECOND].astype(np.int64)).repeat(SECOND)
    own = qrs_heights(signal, samples)
    hidden = (own < 0.1 * np.median(own)) | (own < 0.1)
    for sample in samples[hidden]:
        known[max(sample - SECOND // 2, 0) : sample + SECOND // 2] = False
    classes, fibrillates = reference.classes[inside], record.fibrillates[inside]
    return Scene("real", signal, samples[~hidden], classes[~hidden], fibrillates[~hidden], known)


def _disturbed(scene: Scene, random: Random) -> tuple[Scene, Words]:
    height = np.median(qrs_heights(scene.signal, scene.samples)) + 1e-9
    scene = replace(scene, signal=(scene.signal / height).astype(np.float32))
    for oddity, chance in _ODDITIES.items():
        if not scene.absent and random.random() < chance:
            scene = oddity(scene, random)
    signal, length = scene.signal, len(scene.signal)
    if random.random() < (0.3 if scene.absent else 0.65):
        signal = signal + noise.noise(length, random) * strength_at(random.uniform(-3, 20), 1)
    elif scene.kind == "spliced":
        signal = signal + noise.noise(length, random) * strength_at(random.uniform(20, 36), 1)
    if random.random() < 0.08:
        signal = signal + noise.hum(length, random) * log_uniform(random, 0.02, 1)
    signal = noise.through_front_end(signal, random)
    if random.random() < 0.04:
        signal = signal.clip(-log_uniform(random, 0.6, 2), log_uniform(random, 0.6, 2))
    gain = COUNTS_PER_MV * log_uniform(random, 0.3, 3.5) * random.choice([-1, 1])
    return scene, np.rint(signal * gain).clip(-INPUT_MAX, INPUT_MAX).astype(np.int16)
