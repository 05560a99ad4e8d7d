"""Fits the weights of the live label on DS1, and writes them into the contract.

    python -m training.chip [--check]

It first prints how each record scores under weights fitted without it. ``--check`` writes
nothing, and fails if the contract's weights are not the ones that it finds.
"""

import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured
from numpy.typing import NDArray
from scipy.special import expit

from beatwarp.evaluation import DS1
from beatwarp.evaluation.scoring import Counts
from beatwarp.model.contract import label
from beatwarp.model.contract.bank import GAIN_BITS
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.settings import Settings
from tools.common import DATA, print_table
from training.chip.trials import KINDS, Trial, run, trials

RIDGE = {"V": 2e-3, "S": 6e-4}
ALTERED_WEIGHT = 0.3
"""Of a beat from the second lead or with added noise, against a clean one."""
PLENTY = {"V": 150, "S": 50}
"""A record with more beats of a class than this counts by the root of their number."""
RIVALS = {"V": "NSO", "S": "NFO"}
NORMAL_STRIDE = 10
"""One normal beat in so many stands for them all."""


class Examples(NamedTuple):
    features: NDArray[np.float64]
    """In octaves, and then a 1 for the bias."""
    classes: NDArray[np.str_]
    records: NDArray[np.str_]
    kinds: NDArray[np.str_]
    judged: NDArray[np.bool_]


def examples(chosen: list[Trial], config: Config, settings: Settings) -> Examples:
    outcomes = [run(trial, config, settings) for trial in chosen]
    features = np.concatenate([structured_to_unstructured(x.features) for x in outcomes])
    counts = [len(trial.classes) for trial in chosen]
    return Examples(
        np.column_stack([features / label.OCTAVE, np.ones(len(features))]),
        np.concatenate([trial.classes for trial in chosen]),
        np.repeat([trial.record for trial in chosen], counts),
        np.repeat([trial.kind for trial in chosen], counts),
        np.concatenate([x.events["label"] != Label.Q for x in outcomes]),
    )


def fit(beats: Examples, name: str) -> dict[str, NDArray[np.float64]]:
    """Logistic regressions for one class: under "" on all of DS1, under a record without it."""
    wanted, is_clean = beats.classes == name, beats.kinds == "clean"
    shares = np.where(is_clean, 1, ALTERED_WEIGHT) * np.isin(beats.classes, [name, *RIVALS[name]])
    for record in DS1:
        own = wanted & (beats.records == record)
        shares[own] *= 2 * min(PLENTY[name] / max((own & is_clean).sum(), 1), 1) ** 0.5
    normal = np.flatnonzero(beats.classes == "N")
    shares[normal] *= NORMAL_STRIDE * (np.arange(len(normal)) % NORMAL_STRIDE == 0)
    kept = (shares > 0) & beats.judged
    x, y, shares = beats.features[kept], wanted[kept], shares[kept] / shares[kept].sum()
    ridge = np.diag([RIDGE[name]] * len(label.FEATURES) + [0])

    def newton(weights: NDArray[np.float64], shares: NDArray[np.float64]) -> NDArray[np.float64]:
        while True:
            chances = expit(x @ weights)
            curvature = (x.T * (shares * chances * (1 - chances))) @ x + ridge
            step = np.linalg.solve(curvature, x.T @ (shares * (chances - y)) + ridge @ weights)
            weights = weights - step
            if np.abs(step).max() < 0.01:
                return weights

    whole, records = newton(np.zeros(x.shape[1]), shares), beats.records[kept]
    return {"": whole} | {record: newton(whole, shares * (records != record)) for record in DS1}


def left_out_counts(
    beats: Examples, fits: dict[str, dict[str, NDArray[np.float64]]]
) -> list[list[object]]:
    """Se and +P of the detected beats, each labelled by weights that never saw its record."""
    given = np.full(len(beats.classes), "N")
    for record in DS1:
        own = np.flatnonzero(beats.records == record)
        for name in "SV":
            given[own[beats.features[own] @ fits[name][record] >= 0]] = name
    given[~beats.judged] = "Q"
    rows = []
    for kind in KINDS:
        truth, answer = beats.classes[beats.kinds == kind], given[beats.kinds == kind]
        row: list[object] = [kind]
        for name, wrong in (("V", "NSO"), ("S", "NVFO")):
            right, said = truth == name, answer == name
            false = said & np.isin(truth, [*wrong])
            row.append(Counts((right & said).sum(), (right & ~said).sum(), false.sum()))
        rows.append([*row, f"{100 * np.mean(answer[truth != ''] == 'Q'):.2f}"])
    return rows


def stored(weights: NDArray[np.float64], means: NDArray[np.float64]) -> dict[str, int]:
    scale = (label.LOGIT << GAIN_BITS) / label.OCTAVE / label.WEIGHT_STEP
    steps = np.rint(weights[:-1] * scale).astype(int) * label.WEIGHT_STEP
    # Features are not centred, so the bias makes up for the rounding.
    bias = weights[-1] + means[:-1] @ (weights[:-1] - steps / label.WEIGHT_STEP / scale)
    row = dict(zip(label.FEATURES, steps.tolist(), strict=True))
    # Each product is rounded down, by half a step on average.
    return {"bias": round(bias * label.LOGIT + len(row) / 2), **row}


def main() -> None:
    beats = examples(list(trials(DATA)), Config(), Settings())
    fits = {name: fit(beats, name) for name in "VS"}
    print_table(["DS1", "V Se / +P", "S Se / +P", "Q %"], left_out_counts(beats, fits))
    weights = {name: stored(fits[name][""], beats.features.mean(axis=0)) for name in "VS"}
    if "--check" in sys.argv:
        sys.exit(
            0
            if weights == label.weights()
            else "The contract's weights differ: run without --check."
        )
    text = json.dumps({"format": "beatwarp-label-weights", "version": 1, **weights}, indent=2)
    Path(label.__file__).with_name("label_weights.json").write_text(text + "\n")


if __name__ == "__main__":
    main()
