"""The recordings that the second look is trained on. All are made from DS1 and nstdb."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from beatwarp.evaluation import DS1, Reference, read_reference
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import Recording, chip_samples, open_recording
from training.second_look.rhythms import SCENES, Wave, Waves, splice

FOLDS = (
    ("101", "106", "109", "209", "215"),
    ("108", "112", "118", "119", "201", "205"),
    ("114", "115", "124", "203", "220", "230"),
    ("116", "122", "207", "208", "223"),
)
"""DS1 in four parts, each with bundle branch block, V beats and S beats."""
assert sorted(sum(FOLDS, ())) == list(DS1)


class Trial(NamedTuple):
    kind: str
    record: str
    fold: int
    leads: list[NDArray[np.int16]]
    events: NDArray[np.void]
    """Of the first lead."""
    reference: Reference


def trials(data: Path) -> Iterator[Trial]:
    random = np.random.default_rng(1)
    # The later half of each noise record is left for benchmarks.
    noises = [
        open_recording(data / "nstdb" / name, lead=0, seconds=900).read()
        for name in ("bw", "ma", "em")
    ]
    for fold, names in enumerate(FOLDS):
        people = {
            name: (_leads(data / "mitdb" / name), read_reference(data / "mitdb" / name))
            for name in names
        }
        waves = {
            name: [Waves.of(lead, reference) for lead in leads]
            for name, (leads, reference) in people.items()
        }
        for name, (leads, reference) in people.items():
            made = list(_variants(leads, reference, noises, random))
            donors = [w for other in names if other != name for w in waves[other] if w.ventricular]
            for scene in SCENES:
                own, donor = (
                    waves[name][random.random() < 0.3],
                    donors[random.integers(len(donors))],
                )
                signal, marks = splice(scene, own, donor, 600, random)
                made.append((scene, [_with_noise(signal, marks, noises, 0.4, random)], marks))
            for kind, signals, marks in made:
                recordings = [Recording.from_array(signal, SAMPLE_RATE_HZ) for signal in signals]
                words = [chip_samples(recording).words for recording in recordings]
                chip = Chip(Config(), Settings())
                events = np.concatenate([chip.process(words[0]), chip.flush()])
                # A splice whose P or T waves pass for beats is like no heart.
                if kind not in SCENES or len(events) < 1.1 * len(marks.samples):
                    yield Trial(kind, name, fold, words, events, marks)


def _variants(
    leads: list[Wave], reference: Reference, noises: list[Wave], random: np.random.Generator
) -> Iterator[tuple[str, list[Wave], Reference]]:
    yield "as recorded", leads, reference
    yield "second lead", leads[::-1], reference
    yield "noise", [_with_noise(leads[0], reference, noises, 1.5, random)], reference
    bursts = np.repeat(random.random(len(leads[0]) // 5000 + 1) < 0.3, 5000)[: len(leads[0])]
    noisy = _with_noise(leads[0], reference, noises, 5, random)
    yield "bursts of noise", [np.where(bursts, noisy, leads[0])], reference
    for up in (random.integers(16, 20), random.integers(21, 26)):
        angle = random.uniform(0, 2 * np.pi)
        turned = np.cos(angle) * leads[0] + np.sin(angle) * leads[1]
        marks = replace(
            reference, samples=reference.samples * up // 20, flutter=reference.flutter * up // 20
        )
        yield "other axes and speeds", [resample_poly(turned, up, 20, padtype="line")], marks


def _leads(record: Path) -> list[Wave]:
    """Lead II first."""
    first = open_recording(record)
    return [first.read(), first.with_lead(1 - first.leads.index(first.lead)).read()]


def _with_noise(
    signal: Wave, marks: Reference, noises: list[Wave], level: float, random: np.random.Generator
) -> Wave:
    """Adds wander, muscle and motion noise, each of a random size against the QRS complex."""
    size = np.median([np.ptp(signal[at - 18 : at + 18]) for at in marks.samples[1:-1]])
    for noise, most in zip(noises, (0.3, 0.1, 0.08), strict=True):
        piece = np.resize(np.roll(noise, random.integers(len(noise))), len(signal))
        signal = signal + piece / piece.std() * size * level * most * random.uniform(0.1, 1)
    return signal + random.normal(0, 0.01 * size, len(signal))
