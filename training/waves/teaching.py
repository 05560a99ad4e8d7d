"""Fits one network of the marker."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch

from beatwarp.waves import marker
from beatwarp.waves.windows import LENGTH, Floats
from beatwarp.weights import Weights
from training.fitting import fit
from training.second_look.layers import Trainable
from training.waves.distortion import hearts
from training.waves.examples import Person

BATCH = 32
MADE = 128  # hearts of each database at a time
USES = 2  # of each heart, since making one is nearly as dear as learning from it
BLUR_STEPS = torch.tensor([2.0, 1.5, 2.0, 1.0, 1.5, 3.5, 2.0, 2.5])[:, None]  # of each target
IMPORTANCE = torch.tensor([0.5, 0.3, 0.5, 1.5, 0.8, 0.3, 0.6, 2.0])


def fit_marker(people: Sequence[Person], steps: int, random: np.random.Generator) -> Weights:
    layer, batches = Trainable(), _batches(people, random)

    def next_loss() -> torch.Tensor:
        inputs, wanted = next(batches)
        scores = torch.nn.functional.pad(marker.scores(layer, inputs).mT, (0, 1))
        return -((scores.log_softmax(2) * wanted).sum(2) * IMPORTANCE).mean()

    next_loss()  # makes the weights
    fit(layer, next_loss, steps=steps, rate=6e-3, decay=0.1)
    return layer.weights()


def _batches(
    people: Sequence[Person], random: np.random.Generator
) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
    groups = [[x for x in people if x.database == name] for name in ("qtdb", "ludb")]
    while True:
        parts = [hearts(group, MADE, random) for group in groups]
        views, marks, rr_ms = map(np.concatenate, zip(*parts, strict=True))
        inputs, wanted = torch.from_numpy(marker.describe(views, rr_ms)), _targets(marks)
        for rows in (torch.randperm(USES * len(inputs)) % len(inputs)).split(BATCH):
            yield inputs[rows], wanted[rows]


def _targets(marks: Floats) -> torch.Tensor:
    """By view, mark and position, of which the last is absence. Zero for an unknown mark."""
    places = torch.from_numpy(marks).float()[..., None]
    away = ((torch.arange(LENGTH) - places) / BLUR_STEPS).nan_to_num(np.inf).clamp(-6, 6)
    bumps = torch.cat([(-0.5 * away**2).exp() * (away.abs() < 5), places.isinf()], 2)
    return bumps / bumps.sum(2, keepdim=True).clamp(min=1e-9)
