"""What each part gives to the labels on DS2. It fits networks without parts, and ships nothing."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from numpy.typing import NDArray

from beatwarp.analysis.backends import stream
from beatwarp.evaluation import Score
from beatwarp.model import label, network
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.label import FEATURES
from beatwarp.model.contract.network import EVIDENCE_WORDS, ONE, SCORES, WAVE_WORDS
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import chip_samples
from beatwarp.second_look import second_look
from beatwarp.second_look.evidence import DTW_FACTS
from beatwarp.second_look.layers import Floats
from beatwarp.second_look.settle import Networks
from benchmarks.labels import conditions
from tools.common import print_table
from training.chip.fitting import CHECKED, lessons_of, through_chip, train
from training.chip.quantised import LEAN, fit_network
from training.fitting import fit, label_loss
from training.steps import Steps

Evidence = NDArray[np.int16]
Scorer = Callable[[Evidence], Evidence]

_BANDS = {"Euclidean": Settings(w_min=0, w_max=0), "a fixed band of 2": Settings(w_min=2, w_max=2)}
_OF_DTW = ("distance", "family", "is_new", "repeats", "novelty")


def _linear(evidence: Evidence, targets: Floats, random: np.random.Generator) -> Floats:
    """A logistic regression on the features."""
    rule = torch.nn.Linear(len(FEATURES), len(SCORES))

    def next_loss() -> torch.Tensor:
        rows = random.integers(len(evidence), size=1024)
        features = torch.from_numpy(evidence[rows, WAVE_WORDS:] / np.float32(ONE))
        return label_loss(rule(features), torch.from_numpy(targets[rows]))

    fit(rule, next_loss, steps=4000, rate=0.05, decay=0)
    return np.vstack([rule.weight.T.detach(), rule.bias.detach().numpy() + LEAN])


def _live_variants(step: Steps) -> dict[str, Scorer]:
    """All get the same short training, so they are fair to each other."""
    kept = np.ones(EVIDENCE_WORDS, np.int16)
    kept[WAVE_WORDS:] = [not any(part in name for part in _OF_DTW) for name in FEATURES]
    evidence, targets = lessons_of(step, step.fold)
    blind = step("no-dtw", step.fold, partial(fit_network, evidence * kept, targets, CHECKED.steps))
    rule = step("linear", step.fold, partial(_linear, evidence, targets))
    return {
        "Live, short training": partial(network.scores, matrices=train(step, step.fold)),
        "The same without DTW evidence": lambda x: network.scores(x * kept, blind),
        "A linear rule for its network": lambda x: x[:, WAVE_WORDS:] @ rule[:-1] + ONE * rule[-1],
    }


def _without_dtw(networks: Networks) -> Networks:
    """The judge has learnt to do without any one fact, so it needs no new training."""

    def judge(name: str, x: Floats, channels: int, taps: int = 1, dilation: int = 1) -> Floats:
        if name == "facts":
            x[..., -DTW_FACTS:] = 0
        return networks.judge(name, x, channels, taps, dilation)

    return networks._replace(judge=judge)


def main() -> None:
    variants, shipped = _live_variants(Steps("ablation", __doc__)), Networks.shipped()
    scores: dict[str, dict[str, Score]] = defaultdict(lambda: defaultdict(Score))
    for condition, record in conditions():
        words, found = chip_samples(record.recording).words, {}
        stages, evidence = through_chip(words, prompts=False)
        for name, scorer in variants.items():
            labels = label.decide(scorer(evidence), np.zeros(1, label.LEANING))
            found[name] = stages.events["sample"], labels
        runs = {name: stream(words, Chip(Config(), band))[0] for name, band in _BANDS.items()}
        runs = {"the entropy band": stages.events, **runs}
        for name, events in runs.items():
            found[f"Live, {name}"] = events["sample"], events["label"]

        strays = stages.events.copy()
        strays["stray"] = True
        looks = {name: (events, shipped) for name, events in runs.items()}
        looks["without DTW evidence"] = strays, _without_dtw(shipped)
        for name, (events, networks) in looks.items():
            verdict = second_look(events, words, networks=networks)
            kept = verdict.is_beat
            found[f"Second look, {name}"] = verdict.sample[kept], verdict.label[kept]
        for name, beats in found.items():
            scores[name][condition] += record.score(*beats)
    print_table(
        ["F1 of V / of S", *next(iter(scores.values()))],
        (
            [name, *(f"{x.v.f1:.1f} / {x.s.f1:.1f}" for x in row.values())]
            for name, row in scores.items()
        ),
    )


if __name__ == "__main__":
    main()
