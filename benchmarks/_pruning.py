"""Trains a small classifier on pruned parts of challenge-2017: by MEE, and at random."""

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import f1_score
from sklearn.model_selection import train_test_split

from beatwarp.analysis import Analysis
from beatwarp.screening import screen
from beatwarp.screening.beats import cut_beats
from beatwarp.screening.pruning import diverse_subset, mean_mee
from tools.common import print_table

SEEDS = 10
SHARES_KEPT = {
    "A quarter of the normal class": {"N": 0.25},
    "A quarter of each class": dict.fromkeys("NAO~", 0.25),
}


def compare_pruning(recordings: list[tuple[str, Analysis]]) -> None:
    usable = [(kind, analysis) for kind, analysis in recordings if len(analysis.events) > 3]
    kinds = np.array([kind for kind, _ in usable])
    features = np.array([_features(analysis) for _, analysis in usable])
    mee = np.array([mean_mee(screen(analysis)) for _, analysis in usable])
    rows = []
    for name, shares in SHARES_KEPT.items():
        trials = np.array([_trial(features, kinds, mee, shares, seed) for seed in range(SEEDS)])
        for measure, (by_mee, at_random) in zip(["Accuracy", "Macro F1"], trials.T, strict=True):
            rows.append([name, measure, *map(_interval, (by_mee, at_random, by_mee - at_random))])
    print_table(["Kept", "Measure", "By MEE", "At random", "Difference"], rows)


def _trial(
    features: NDArray[np.float64],
    kinds: NDArray[np.str_],
    mee: NDArray[np.float64],
    shares: dict[str, float],
    seed: int,
) -> list[tuple[float, float]]:
    """Accuracy and macro F1 after pruning by MEE, then after pruning at random."""
    train, test = train_test_split(
        np.arange(len(kinds)), test_size=0.3, stratify=kinds, random_state=seed
    )
    random = np.random.default_rng(seed)
    by_mee, at_random = [], []
    for kind in np.unique(kinds):
        members = train[kinds[train] == kind]
        keep = round(shares.get(kind, 1) * len(members))
        by_mee.append(members[diverse_subset(mee[members], keep)])
        at_random.append(random.choice(members, keep, replace=False))
    scores = []
    for kept in map(np.concatenate, (by_mee, at_random)):
        forest = RandomForestClassifier(random_state=seed).fit(features[kept], kinds[kept])
        answers = forest.predict(features[test])
        accuracy = float(np.mean(answers == kinds[test]))
        scores.append((accuracy, f1_score(kinds[test], answers, average="macro")))
    return scores


def _features(analysis: Analysis) -> NDArray[np.float64]:
    """Rhythm, the median beat, and how closely the beats keep to it. MEE is not among them."""
    centres = analysis.events["sample"]
    rr = np.log(np.diff(centres))
    beats = np.vstack(list(cut_beats(analysis.signal.words, centres)))
    beats /= np.maximum(np.linalg.norm(beats, axis=1, keepdims=True), 1e-9)
    typical = np.median(beats, axis=0)
    spreads = (rr, rr - np.median(rr), np.abs(np.diff(rr)), beats @ typical)
    upright = typical * np.sign(typical.max() + typical.min())
    return np.concatenate(
        [*(np.percentile(x, [0, 25, 50, 75, 100]) for x in spreads), upright[::12]]
    )


def _interval(values: NDArray[np.float64]) -> str:
    margin = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{values.mean():.3f} ± {margin:.3f}"
