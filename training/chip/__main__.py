"""Fits the chip's network: first without one fold of people, then with all."""

from collections import defaultdict
from functools import partial

import numpy as np
from numpy.typing import NDArray

from beatwarp.evaluation import Score, score
from beatwarp.model import label, network
from beatwarp.model.chip import Chip, Stages
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import flush_samples
from training.cards import publish
from training.chip.quantised import fit_network
from training.scenes.checks import DATA_CARD, checks, scores_card
from training.scenes.studio import Studio, Words
from training.steps import Steps

_SHIPPED = [(400, None), (400, 75)], 60_000
_CHECKED = [(120, None)], 20_000
"""Hours of scenes with the seconds of each, and steps. Short scenes give more people an hour."""
_PROMPT_SHARE = 0.3
"""The share of the prompt detections that are learnt from."""


def _through_chip(words: Words) -> tuple[Stages, NDArray[np.int16]]:
    """The evidence does not depend on the network's weights."""
    chip, flush = Chip(Config(), Settings()), np.full(flush_samples(Config()), GAP, np.int16)
    return chip.trace(np.append(words, flush), prompts=True), chip.bank.evidence


def lessons(
    studio: Studio, hours: float, seconds: int | None, random: np.random.Generator
) -> tuple[NDArray[np.int16], NDArray[np.float32]]:
    """Evidence, and its targets."""
    rows, targets = [], []
    for scene, words in studio.scenes(hours, random, seconds):
        stages, evidence = _through_chip(words)
        is_prompt = stages.detections["is_prompt"]
        for kind in (~is_prompt, is_prompt)[: 1 + (random.random() < _PROMPT_SHARE)]:
            rows.append(evidence[kind])
            targets.append(scene.targets(stages.events["sample"][kind]))
    return np.concatenate(rows), np.concatenate(targets)


def checked(matrices: network.Matrices, fold: int) -> dict[str, Score]:
    scores: dict[str, Score] = defaultdict(Score)
    for condition, words, reference in checks(fold):
        stages, evidence = _through_chip(words)
        labels = label.decide(network.scores(evidence, matrices), np.zeros(1, label.LEANING))
        is_prompt, samples = stages.detections["is_prompt"], stages.events["sample"]
        result = score(reference, samples[~is_prompt], labels[~is_prompt])
        scores[condition] += result
        if condition.endswith("clean"):
            sent = is_prompt & (labels != label.Label.Q)
            scores[f"{condition}, prompt"] += score(reference, samples[sent], labels[sent])
    return scores


def train(step: Steps, held_out: int | None) -> network.Matrices:
    scenes, steps = _SHIPPED if held_out is None else _CHECKED

    def fit(random: np.random.Generator) -> network.Matrices:
        studio = Studio(held_out)
        parts = [
            step(f"lessons-{number}", held_out, partial(lessons, studio, *lengths), seed=number)
            for number, lengths in enumerate(scenes)
        ]
        evidence, targets = map(np.concatenate, zip(*parts, strict=True))
        return fit_network(evidence, targets, steps, random)

    return step("network", held_out, fit)


def main() -> None:
    step = Steps("chip", __doc__)
    scores = scores_card(checked(train(step, step.fold), step.fold), step.fold)
    print(scores)
    if not step.only_check:
        publish(
            "chip",
            {f"layer_{number}": x for number, x in enumerate(train(step, None))},
            purpose="The chip's network, in the 8-bit words of its ROM.",
            data=DATA_CARD,
            command="python -m training.chip",
            scores=scores,
        )


if __name__ == "__main__":
    main()
