"""Fits the chip's network: first without one fold of people, then with all."""

from collections import defaultdict

import numpy as np

from beatwarp.evaluation import Score, score
from beatwarp.model import label, network
from training.cards import publish
from training.chip.fitting import through_chip, train
from training.scenes.checks import DATA_CARD, checks, scores_card
from training.steps import Steps


def checked(matrices: network.Matrices, fold: int) -> dict[str, Score]:
    scores: dict[str, Score] = defaultdict(Score)
    for condition, words, reference in checks(fold):
        stages, evidence = through_chip(words)
        labels = label.decide(network.scores(evidence, matrices), np.zeros(1, label.LEANING))
        is_prompt, samples = stages.detections["is_prompt"], stages.events["sample"]
        result = score(reference, samples[~is_prompt], labels[~is_prompt])
        scores[condition] += result
        if condition.endswith("clean"):
            sent = is_prompt & (labels != label.Label.Q)
            scores[f"{condition}, prompt"] += score(reference, samples[sent], labels[sent])
    return scores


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
