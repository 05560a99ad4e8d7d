"""What the monitor's networks learn from: the chip's own evidence, of real and altered signals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from beatwarp.beats.spans import inside
from beatwarp.evaluation.reference import UNREADABLE
from beatwarp.model.chip import Chip, chunks
from beatwarp.model.contract.config import GAP, INPUT_MAX, SAMPLE_RATE_HZ as SECOND, Config
from beatwarp.model.contract.messages import EVENT
from beatwarp.model.contract.network import ONE
from beatwarp.model.contract.rhythm import VF_LAG
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.survey import FRAME_SAMPLES
from beatwarp.model.fibrillation import Features, af_features, vf_features
from beatwarp.model.filter import Filter
from beatwarp.model.label import atrial_levels
from beatwarp.model.survey import Surveyor
from benchmarks.rhythm import beat_times, names_in
from tools.noise import strength_at
from training.rhythm.vf import Lead
from training.scenes import noise
from training.scenes.scene import log_uniform
from training.scenes.studio import Random, Studio, Words

_PIECE_SECONDS = 60
_PIECES = {"vf": 30, "cudb": 20, "vfdb": 30, "mitdb": 25, "svdb": 10}
"""The altered pieces of a lead: those round its VF, and those anywhere, by its database."""
_AFDB_WEIGHT = 0.2
"""It has many beats of few people."""
_MISJUDGED = 1.5
"""The chip's network has seen these people. Of a stranger, its log odds are off by about this."""


class Examples(NamedTuple):
    person: str
    features: Features
    targets: NDArray[np.float64]
    """NaN where the rhythm is neither right nor wrong."""
    weight: float = 1


def af_examples(hours: float, random: Random) -> Iterator[Examples]:
    """Scenes, and then the beats of afdb. That has no signals, so it borrows their levels."""
    config, levels, truths = Config(), [], []
    for scene, words in Studio(None).scenes(hours, random, seconds=120):
        chip = Chip(config, Settings())
        events = chip.trace(np.concatenate(list(chunks(words, config)))).events
        offset = int(random.normal(0, _MISJUDGED * ONE))
        atrial = atrial_levels(chip.bank.scores.astype(int) + offset)
        nearest = np.searchsorted(scene.samples, events["sample"]).clip(max=len(scene.samples) - 1)
        targets = scene.fibrillates[nearest].astype(float)
        if scene.kind == "real":
            # svdb marks no rhythm. It has little AF, and most of the ectopy that looks like it.
            targets[np.isnan(targets) & (random.random() < 0.5)] = 0
        levels.append(atrial)
        truths.append(targets)
        yield Examples("", af_features(events, atrial), targets)

    inside_af, outside_af = (np.concatenate(levels)[np.concatenate(truths) == x] for x in (1, 0))
    for name in names_in("afdb"):
        samples, reference = beat_times("afdb", name)
        events, targets = np.zeros(len(samples), EVENT), inside(reference.af, samples).astype(float)
        events["sample"] = samples * SECOND // reference.fs
        places = random.integers(len(outside_af)) + np.arange(len(samples))
        borrowed = (x.take(places, mode="wrap") for x in (inside_af, outside_af))
        features = af_features(events, np.where(targets == 1, *borrowed))
        targets[inside(reference.spans("(AFL"), samples)] = np.nan
        yield Examples(name, features, targets, _AFDB_WEIGHT)


def vf_examples(leads: Sequence[Lead], random: Random) -> Iterator[Examples]:
    for lead in leads:
        words, reference = lead.signal.words, lead.reference
        frames = np.arange(len(words) // FRAME_SAMPLES + 1)
        middles = lead.signal.input_sample(frames * FRAME_SAMPLES + FRAME_SAMPLES // 2)
        targets = inside(reference.vf, middles).astype(float)
        if lead.database in ("cudb", "vfdb"):
            targets[inside(reference.spans("(VT", UNREADABLE), middles) & (targets == 0)] = np.nan
        in_vf = np.flatnonzero(targets == 1)
        centres = [*random.choice(frames, _PIECES.get(lead.database, 1))]
        centres += [*random.choice(in_vf, min(_PIECES["vf"], len(in_vf) // 3))]
        for centre in centres:
            speed = log_uniform(random, 0.8, 1.25)
            places = (np.arange(_PIECE_SECONDS * SECOND) - _PIECE_SECONDS * SECOND / 2) * speed
            places += centre * FRAME_SAMPLES
            places = places[(places >= 0) & (places < len(words) - 1)]
            altered, is_drowned = _altered(words, places, random)
            surveys = Surveyor().process(Filter().process(altered))
            judged = (surveys["sample"] - VF_LAG - FRAME_SAMPLES // 2).clip(0)
            wanted = targets[places[judged].astype(int) // FRAME_SAMPLES]
            wanted[(wanted == 1) & is_drowned] = np.nan
            if random.random() < 0.04:
                surveys, wanted[:] = _still(len(altered), random), 0
            yield Examples(lead.person, vf_features(surveys), wanted)


def _altered(words: Words, places: NDArray[np.float64], random: Random) -> tuple[Words, bool]:
    """Through another amplifier, and often in noise. Says whether that hides the signal."""
    before, after = words[places.astype(int)], words[places.astype(int) + 1]
    signal = before + (after - before.astype(float)) * (places % 1)
    is_gap = (before == GAP) | (after == GAP)
    signal[is_gap] = 0
    seconds = signal[: len(signal) // SECOND * SECOND].reshape(-1, SECOND)
    height, db = np.median(np.ptp(seconds, axis=1)), random.uniform(0, 36)
    if random.random() < 0.3:
        kept = np.exp(-2 * np.pi * log_uniform(random, 15, 60) / SECOND)
        signal = lfilter([1 - kept], [1, -kept], signal)
    if is_noisy := random.random() < 0.6:
        signal = signal + noise.noise(len(signal), random) * strength_at(db, height)
    signal *= log_uniform(random, 0.5, 2) * random.choice([-1, 1])
    altered = np.where(is_gap, GAP, np.rint(signal).clip(-INPUT_MAX, INPUT_MAX))
    return altered.astype(np.int16), is_noisy and db < 12


def _still(samples: int, random: Random) -> NDArray[np.void]:
    """The surveys of a heart that stands still, or of a lead that is flat or off."""
    signal = noise.noise(samples, random) * log_uniform(random, 0.1, 10)
    signal += random.normal(0, log_uniform(random, 0.1, 4), samples)
    signal[random.integers(2 * samples) :] = GAP
    return Surveyor().process(Filter().process(np.rint(signal).astype(np.int16)))
