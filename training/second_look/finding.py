"""Fits the finder."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from beatwarp.beats.cutting import bridged
from beatwarp.model.chip import chunks
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.detector import Detector
from beatwarp.model.filter import Filter
from beatwarp.second_look import finder
from beatwarp.second_look.finder import BLOCK, STEP
from beatwarp.weights import Weights
from training.fitting import fit
from training.scenes.scene import Scene
from training.scenes.studio import Random, Studio, Words
from training.second_look.layers import Trainable

_CROP_STEPS, _CROPS = 8 * BLOCK // STEP, 24
_SIGNAL, _HINTS, _TARGETS, _WEIGHTS = slice(0, 8), slice(8, 10), slice(10, 12), slice(12, 14)
_NEAR, _FAR = 20, 36
"""In samples. An R wave is near a step up to the first, and between the two nothing is asked."""
_CHUNK_HOURS = 60


def fit_finder(studio: Studio, steps: int, random: Random) -> Weights:
    """Scenes are drawn anew as they are used up, so that each is seen about twice."""
    layer, table, left = Trainable(), np.zeros((0, _WEIGHTS.stop), np.float16), 0

    def next_loss() -> torch.Tensor:
        nonlocal table, left
        if left <= 0:
            table = np.concatenate([_rows(*x, random) for x in studio.scenes(_CHUNK_HOURS, random)])
            left = 2 * len(table) // (_CROP_STEPS * _CROPS)
        left -= 1
        firsts = random.integers(len(table) - _CROP_STEPS, size=_CROPS)
        batch = torch.from_numpy(np.stack([table[x : x + _CROP_STEPS] for x in firsts])).float()
        answers = finder.network(layer, batch[..., _SIGNAL].contiguous(), batch[..., _HINTS])
        return binary_cross_entropy_with_logits(answers, batch[..., _TARGETS], batch[..., _WEIGHTS])

    next_loss()  # makes the weights
    fit(layer, next_loss, steps=steps, rate=5e-3)
    return layer.weights()


def _rows(scene: Scene, words: Words, random: Random) -> NDArray[np.float16]:
    """A row for each step."""
    length = len(words) // BLOCK * BLOCK
    found = _detected(words)
    # Now and then the hints are left out, so that the finder learns to do without them.
    found = found[(found >= 0) & (found < length * (random.random() > 0.1))]
    signal, hints = finder.inputs(bridged(words, 0, length), found)

    middles = np.arange(STEP // 2 - 0.5, length, STEP)
    beats = np.concatenate([[-np.inf], scene.samples, [np.inf]])
    after = np.searchsorted(beats, middles)
    away = np.minimum(beats[after] - middles, middles - beats[after - 1])
    here, near = (1 - away / STEP).clip(0), away <= _NEAR
    known = scene.known[:length:STEP] | near
    weights = [known * 0.5, known & (near | (away > _FAR))]
    return np.column_stack([signal, hints, here, near, *weights]).astype(np.float16)


def _detected(words: Words) -> NDArray[np.int64]:
    filter_, detector, floor = Filter(), Detector(Config()), Settings().detector_floor
    parts = [detector.process(filter_.process(x), floor) for x in chunks(words, Config())]
    return np.concatenate(parts)["sample"]
