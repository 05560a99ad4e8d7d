"""The figures of docs/pruning.md: what is learnt from pruned parts of challenge-2017."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from beatwarp.screening import screen
from beatwarp.screening.flags import bands_of
from beatwarp.screening.portrait import Portrait, portrait
from beatwarp.screening.pruning import subset
from benchmarks._learners import CLASSES, Examples, features_of, forest, linear, network, wave_of
from benchmarks._screening import strips
from tools.tables import table

Integers = NDArray[np.int64]
Measure = Callable[[Integers, Integers], float]

PAPER_SEEDS = 10
SEEDS = 8
POOL_SHARE = 0.8
"""Each seed prunes another part of the strips, for the methods themselves draw no lots."""
LEARNERS = {"Forest": forest, "Linear": linear, "Network": network}
METHODS = {"Whole": ("mee", "kinds"), "By class": ("kinds", "typical")}
NORMAL = CLASSES.index("N")


def paper() -> str:
    """The normal class is thinned to the size of the other three together."""
    (training, portraits), scored = _strips(scored=False), _strips(scored=True)[0]
    normal = np.flatnonzero(training.classes == NORMAL)
    others = np.flatnonzero(training.classes != NORMAL)
    bands = bands_of(np.array([x.mean_mee for x in portraits])[normal])

    def answers(seed: int, by_bands: bool) -> Integers:
        order = np.random.default_rng(seed).permutation(len(normal))
        if by_bands:
            order = order[_fullest_bands_last(bands[order])]
        kept = np.append(normal[order[: len(others)]], others)
        return network(training.part(kept), scored, seed)

    at_random, by_mee = (
        np.array([answers(seed, by_bands) for seed in range(PAPER_SEEDS)])
        for by_bands in (False, True)
    )
    always_normal = np.full_like(scored.classes, NORMAL)
    rows = []
    for name, measure in {"Accuracy": _accuracy, "Macro F1": _macro_f1}.items():
        means = [_percent(measure, x) for x in (always_normal, at_random, by_mee)]
        rows.append([name, *means, _gain(measure, by_mee, at_random)])
    return table(["%", "Always normal", "Random", "MEE bands", "Gain"], rows)


def methods() -> str:
    """A quarter is kept: of the whole set without its labels, or of each class."""
    rows = []
    for folder, names in METHODS.items():
        at_random = _trials("random", by_class=folder == "By class")
        for name in ("random", *names):
            answers = _trials(name, by_class=folder == "By class")
            each = [_percent(_macro_f1, x) for x in answers.swapaxes(0, 1)]
            gain = _gain(_macro_f1, answers, at_random) if name in names else ""
            rows.append([f"{folder}, {name}", *each, gain])
    return table(["Pruned", *LEARNERS, "Mean gain"], rows)


@cache
def _strips(*, scored: bool) -> tuple[Examples, list[Portrait]]:
    """Every strip is scored. Only those with beats train, since ``prune`` keeps no other."""
    rows, portraits = [], []
    for kind, analysis in strips(scored=scored):
        if not scored:
            if not len(analysis.events):
                continue
            portraits.append(portrait(analysis, screen(analysis)))
        rows.append((CLASSES.index(kind), features_of(analysis), wave_of(analysis)))
    return Examples._make(map(np.array, zip(*rows, strict=True))), portraits


def _fullest_bands_last(bands: Integers) -> Integers:
    """The first of every band, then the second of every band, and so on."""
    places = [np.sum(bands[:index] == band) for index, band in enumerate(bands)]
    return np.argsort(places, kind="stable")


@cache
def _trials(method: str, *, by_class: bool) -> Integers:
    """The answers, by seed, learner and scored strip."""
    (training, portraits), scored = _strips(scored=False), _strips(scored=True)[0]

    def quarter(shuffled: Integers) -> Integers:
        keep = round(len(shuffled) / 4)
        if method == "random":
            return shuffled[:keep]
        return shuffled[subset([portraits[index] for index in shuffled], keep, method)]

    answers = []
    for seed in range(SEEDS):
        pool = np.random.default_rng(seed).permutation(len(portraits))
        pool = pool[: round(POOL_SHARE * len(pool))]
        classes = training.classes[pool]
        folders = [pool[classes == x] for x in np.unique(classes)] if by_class else [pool]
        kept = training.part(np.concatenate([quarter(folder) for folder in folders]))
        answers.append([learner(kept, scored, seed) for learner in LEARNERS.values()])
    return np.array(answers)


def _accuracy(answers: Integers, truth: Integers) -> float:
    """The mean over all axes. The last one is the strips."""
    return float(np.mean(answers == truth))


def _macro_f1(answers: Integers, truth: Integers) -> float:
    """Likewise."""
    scores = []
    for kind in range(len(CLASSES)):
        said, true = answers == kind, truth == kind
        both = (said & true).sum(axis=-1)
        scores.append(2 * both / np.maximum(said.sum(axis=-1) + true.sum(), 1))
    return float(np.mean(scores))


def _percent(measure: Measure, answers: Integers) -> str:
    return f"{100 * measure(answers, _strips(scored=True)[0].classes):.1f}"


def _gain(measure: Measure, ours: Integers, theirs: Integers) -> str:
    """In points, with a 95% interval from drawing both the seeds and the scored strips anew."""
    truth, random = _strips(scored=True)[0].classes, np.random.default_rng(0)
    gains = []
    for _ in range(1000):
        seeds, drawn = (random.integers(count, size=count) for count in (len(ours), len(truth)))
        first, second = (measure(x[seeds][..., drawn], truth[drawn]) for x in (ours, theirs))
        gains.append(first - second)
    low, high = 100 * np.percentile(gains, [2.5, 97.5])
    gain = 100 * (measure(ours, truth) - measure(theirs, truth))
    return f"{gain:+.1f} ({low:+.1f} to {high:+.1f})"
