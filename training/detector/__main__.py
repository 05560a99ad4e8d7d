"""Chooses the detector's table of doubts on DS1: ``python -m training.detector [ROUNDS]``.

A seeded random search starts from the table in model/contract/detector.py, and prints the
best that it finds. The detector runs whole in each round, so that it meets its own mistakes.
"""

import sys
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.config import GAP, INPUT_MAX
from beatwarp.model.contract.detector import DOUBT_LIMIT, DOUBTS
from beatwarp.model.contract.settings import Settings
from beatwarp.model.detector import Judge
from beatwarp.model.filter import Filter
from beatwarp.model.peaks import Peaks
from tools.common import DATA, print_table
from training.detector.trials import Trial, trials

COSTS = {
    "clean": 3.0,
    "second lead": 1.0,
    "noise em": 0.3,
    "noise ma": 0.3,
    "other speeds": 1.0,
    "gain steps": 1.5,
    "pauses": 3.0,
    "fast runs": 2.0,
    "fast rhythm": 2.0,
    "tall T waves": 1.0,
    "slow rhythm": 3.0,
    "strips": 3.0,
    "hum": 20.0,
}
"""What one wrong verdict costs in each kind of trial."""
MARGIN = 96
"""A verdict this near the limit counts as partly wrong, which favours tables with room to spare."""
MATCH_SAMPLES = 54
LOWEST, HIGHEST, STEPS = (-200, 1, 1), (300, 127, 16), (6, 6, 0.4)
"""For the knee, the limit and the weight, which steps in powers of two."""


class Case(NamedTuple):
    kind: str
    peaks: NDArray[np.void]
    truth: NDArray[np.int16]
    """For each peak: 1 for a beat, −1 for none, 0 if it is not scored."""


def prepare(kind: str, trial: Trial) -> Case:
    words = np.append(np.rint(trial.signal).clip(-INPUT_MAX, INPUT_MAX), [GAP] * 200)
    peaks = Peaks().process(Filter().process(words.astype(np.int16)), Settings().detector_floor)
    truth = np.full(len(peaks), -1, np.int16)
    for beat in np.searchsorted(peaks["sample"], trial.beats[:, None] + [-MATCH_SAMPLES, 55]):
        if beat[0] < beat[1]:
            truth[beat[0] + np.argmax(peaks["height"][beat[0] : beat[1]])] = 1
    return Case(kind, peaks, truth * trial.scored.take(peaks["sample"], mode="clip"))


def doubts_of(cases: list[Case], table: NDArray[np.int64]) -> list[NDArray[np.int16]]:
    return [Judge(table).process(case.peaks, len(case.peaks))["doubt"] for case in cases]


def search(cases: list[Case], table: NDArray[np.int64], rounds: int) -> NDArray[np.int64]:
    truth = np.concatenate([case.truth for case in cases])
    costs = np.concatenate([COSTS[case.kind] * np.abs(case.truth) for case in cases], dtype="f4")

    def loss(table: NDArray[np.int64]) -> float:
        excess = (np.concatenate(doubts_of(cases, table)) - DOUBT_LIMIT) * truth
        return float(costs @ (excess + MARGIN).clip(0, 2 * MARGIN)) / (2 * MARGIN)

    random, least = np.random.default_rng(1), loss(table)
    move = np.zeros_like(table)
    for _ in range(rounds):
        while not move.any():
            chosen = random.random(table.shape) < 2.5 / table.size
            move = np.rint(chosen * random.normal(0, STEPS, table.shape)).astype(np.int64)
        other = table + move
        other[:, 2] = table[:, 2] * 2.0 ** move[:, 2]
        other[:, 1] = other[:, 1] * 2.0 ** -move[:, 2]
        other = other.clip(LOWEST, HIGHEST)
        if (cost := loss(other)) < least:
            table, least = other, cost  # and the same move is tried again
        else:
            move[:] = 0
    return table


def report(cases: list[Case], table: NDArray[np.int64]) -> None:
    counts: Counter[tuple[str, str]] = Counter()
    for case, doubts in zip(cases, doubts_of(cases, table), strict=True):
        counts[case.kind, "beats"] += int((case.truth > 0).sum())
        counts[case.kind, "refused"] += int((case.truth[doubts >= DOUBT_LIMIT] > 0).sum())
        counts[case.kind, "false"] += int((case.truth[doubts < DOUBT_LIMIT] < 0).sum())
    columns = ("beats", "refused", "false")
    print_table(["trial", *columns], [[k, *(counts[k, c] for c in columns)] for k in COSTS])
    for name, row in zip(DOUBTS, table.tolist(), strict=True):
        print(f'    "{name}": Doubt{tuple(row)},')


if __name__ == "__main__":
    development = [prepare(kind, trial) for kind, trial in trials(DATA)]
    start = np.array(list(DOUBTS.values()))
    report(development, search(development, start, int(sys.argv[1]) if sys.argv[1:] else 1000))
