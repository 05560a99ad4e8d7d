"""Fits the correction that a wearer's annotated beats make to the judge's scores."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from beatwarp.bank_file import Examples
from beatwarp.model.contract.messages import Label
from beatwarp.second_look import examples, judge
from beatwarp.second_look.evidence import Stretch
from beatwarp.second_look.judge import NOISE, S, V
from beatwarp.second_look.layers import Layer
from beatwarp.second_look.settle import sightings
from beatwarp.weights import Weights
from training.fitting import fit
from training.scenes.studio import Random, Studio, events_of
from training.second_look.layers import Trainable

_SECONDS = 480
_STRANGENESS = 0.7
"""The judge knows these people, and errs more on a stranger. So each group's scores are shifted by
noise of this size, with long tails."""


def fit_enrolled(
    studio: Studio, hours: float, finder_layer: Layer, judge_layer: Layer, random: Random
) -> Weights:
    """The first third of each scene is enrolled, and the rest is judged."""
    parts: list[tuple[NDArray[np.float32], ...]] = []
    for scene, words in studio.scenes(hours, random, seconds=_SECONDS):
        seen = sightings(events_of(words), words, finder_layer)
        if len(seen.times) < 100:
            continue
        stretch, targets = Stretch.of(words, seen), scene.targets(seen.times.astype(np.int64))
        scores = judge.scores(stretch, judge_layer)
        scores += _STRANGENESS * random.standard_t(3, (stretch.groups.max() + 1, 3))[stretch.groups]
        described = examples.describe(words, seen.times, stretch, scores)

        is_early = seen.times < len(words) / 3
        known = is_early & (targets[:, NOISE] == 0) & ~np.isnan(targets[:, V] + targets[:, S])
        labels = np.select([targets[:, V] == 1, targets[:, S] == 1], [Label.V, Label.S], Label.N)
        if known.any():
            enrolled = Examples(described[known], labels[known].astype(np.uint8)).thinned()
            kinship = examples.kinship(enrolled, described[~is_early])
            parts.append((kinship, scores[~is_early], targets[~is_early, V : S + 1]))
    kinships, all_scores, wanted = (
        torch.from_numpy(np.vstack(x)) for x in zip(*parts, strict=True)
    )
    layer = Trainable()

    def next_loss() -> torch.Tensor:
        rows = torch.from_numpy(random.integers(len(wanted), size=(1, 1024)))
        corrected, targets = examples.network(layer, kinships[rows], all_scores[rows]), wanted[rows]
        return binary_cross_entropy_with_logits(
            corrected, targets.nan_to_num(), 1.0 * ~targets.isnan()
        )

    next_loss()  # makes the weights
    fit(layer, next_loss, steps=4000, rate=5e-3, decay=0.2)
    return layer.weights()
