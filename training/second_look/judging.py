"""Fits the judge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from beatwarp.second_look import judge
from beatwarp.second_look.evidence import Stretch
from beatwarp.second_look.layers import Layer
from beatwarp.second_look.settle import sightings
from beatwarp.weights import Weights
from training.fitting import fit, label_loss
from training.scenes.studio import Random, Studio, events_of
from training.second_look.layers import Trainable

_CROP_BEATS, _CROPS = 64, 20
_HIDDEN_SHARE = 0.04


class Lessons(NamedTuple):
    """The beats of many scenes, end to end."""

    pictures: NDArray[np.float16]
    facts: NDArray[np.float32]
    groups: NDArray[np.intp]
    targets: NDArray[np.float32]


def lessons(
    studio: Studio, finder_layer: Layer, hours: float, seconds: int | None, random: Random
) -> Lessons:
    parts, groups = [], 0
    for scene, words in studio.scenes(hours, random, seconds):
        seen = sightings(events_of(words), words, finder_layer)
        if len(seen.times):
            stretch, targets = Stretch.of(words, seen), scene.targets(seen.times.astype(np.int64))
            pictures = stretch.pictures.astype(np.float16)
            parts.append((pictures, stretch.facts, stretch.groups + groups, targets))
            groups += stretch.groups.max() + 1
    return Lessons(*map(np.concatenate, zip(*parts, strict=True)))


def fit_judge(parts: Sequence[Lessons], steps: int, random: Random) -> Weights:
    layer = Trainable()
    columns = [torch.from_numpy(np.concatenate(column)) for column in zip(*parts, strict=True)]

    def next_loss() -> torch.Tensor:
        firsts = random.integers(len(columns[0]) - _CROP_BEATS, size=(_CROPS, 1))
        beats = torch.from_numpy(firsts + np.arange(_CROP_BEATS))
        pictures, facts, groups, targets = (column[beats] for column in columns)
        # Hiding a few facts at random keeps the judge from knowing a scene by them.
        facts = facts * (torch.rand(_CROPS, 1, facts.shape[2]) > _HIDDEN_SHARE)
        is_kin = (groups[:, :, None] == groups[:, None]).float()
        shares = is_kin / is_kin.sum(2, keepdim=True)
        return label_loss(judge.network(layer, pictures.float(), facts, shares.bmm), targets)

    next_loss()  # makes the weights
    fit(layer, next_loss, steps=steps, rate=4e-3, decay=0.2)
    return layer.weights()
