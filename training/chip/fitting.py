"""Draws scenes, takes them through the chip, and fits its network to what the bank measured."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model import network
from beatwarp.model.chip import Chip, Stages
from beatwarp.model.contract.config import GAP, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import flush_samples
from training.chip.quantised import fit_network
from training.scenes.studio import Studio, Words
from training.steps import Steps


class _Effort(NamedTuple):
    hours: int
    steps: int


SHIPPED, CHECKED = _Effort(800, 90_000), _Effort(200, 20_000)
_SECONDS = 110

_PARTS = ((1, 0.12), (0.35, 0.7))
"""Of the hours, with the share of spliced scenes. Without the second, strangers fare worse."""

# So small a network cannot learn everything, so it gets little of what it will seldom meet.
_PROMPT_SHARE = 0.15
_START_SAMPLES, _START_SHARE = 15 * SAMPLE_RATE_HZ, 0.3
"""Of the beats that come while the bank is still empty. Strips keep them all."""


def through_chip(words: Words, prompts: bool = True) -> tuple[Stages, NDArray[np.int16]]:
    """The evidence does not depend on the network's weights."""
    chip, flush = Chip(Config(), Settings()), np.full(flush_samples(Config()), GAP, np.int16)
    return chip.trace(np.append(words, flush), prompts), chip.bank.evidence


def lessons(
    studio: Studio, hours: float, random: np.random.Generator
) -> tuple[NDArray[np.int16], NDArray[np.float32]]:
    """Evidence, and its targets."""
    rows, targets = [], []
    for scene, words in studio.scenes(hours, random, _SECONDS):
        stages, evidence = through_chip(words)
        is_prompt = stages.detections["is_prompt"]
        samples = stages.events["sample"]
        first = 0 if scene.absent or random.random() < _START_SHARE else _START_SAMPLES
        for kind in (~is_prompt, is_prompt)[: 1 + (random.random() < _PROMPT_SHARE)]:
            kept = samples[kind] >= first
            rows.append(evidence[kind][kept])
            targets.append(scene.targets(samples[kind])[kept])
    return np.concatenate(rows), np.concatenate(targets)


def lessons_of(step: Steps, held_out: int | None) -> tuple[NDArray[np.int16], NDArray[np.float32]]:
    hours = (SHIPPED if held_out is None else CHECKED).hours
    parts = []
    for number, (share, spliced) in enumerate(_PARTS):
        work = partial(lessons, Studio(held_out, spliced), share * hours)
        parts.append(step(f"lessons-{number}", held_out, work, seed=number))
    evidence, targets = map(np.concatenate, zip(*parts, strict=True))
    return evidence, targets


def train(step: Steps, held_out: int | None) -> network.Matrices:
    steps = (SHIPPED if held_out is None else CHECKED).steps
    return step("network", held_out, lambda x: fit_network(*lessons_of(step, held_out), steps, x))
