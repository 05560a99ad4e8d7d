"""The bands side by side inside the whole chip, clean and with the real noise of nstdb.

``python -m benchmarks.bands DS1`` scores the half on which the shipped band was chosen.
"""

import sys
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from beatwarp import Config, Settings
from beatwarp.evaluation import true_classes
from beatwarp.evaluation.database import open_database
from beatwarp.tuning.replay import Candidate, Outcome, Replay
from tools.common import DATA, print_table
from tools.noise import with_noise

SHIPPED = Candidate(Config(), Settings())
LEVELS_DB = (None, 12, 6, 0)


def with_band(w_min: int, w_max: int) -> Candidate:
    config = replace(SHIPPED.config, max_radius=max(w_max, SHIPPED.config.max_radius))
    return Candidate(config, replace(SHIPPED.settings, w_min=w_min, w_max=w_max))


def bands() -> dict[str, Candidate]:
    """The fixed radii include the shipped band's mean, and the papers' 10% of a beat."""
    n, shipped = SHIPPED.config.beat_samples, (SHIPPED.settings.w_min, SHIPPED.settings.w_max)
    named = {"Euclidean": with_band(0, 0)}
    for radius in sorted({2, sum(shipped) // 2, round(n / 10)}):
        named[f"Fixed, {radius}"] = with_band(radius, radius)
    named["Unconstrained"] = with_band(n - 1, n - 1)
    for limits in sorted({(1, 4), shipped, (1, round(0.15 * n))}, key=sum):
        note = " (shipped)" if limits == shipped else ""
        named[f"Entropy, {limits[0]} to {limits[1]}{note}"] = with_band(*limits)
    return named


def with_equal_families(candidate: Candidate, replays: list[Replay]) -> Candidate:
    """Sets the threshold at which this band founds as many families as the shipped one."""

    def founded(trial: Candidate) -> int:
        return sum(int(replay.run(trial)[0]["founded"].sum()) for replay in replays)

    wanted, threshold, trial = founded(SHIPPED), SHIPPED.settings.family_threshold, candidate
    for octaves in 2.0 ** -np.arange(1, 7):
        threshold *= 2 ** (octaves * np.sign(founded(trial) - wanted))
        settings = replace(candidate.settings, family_threshold=round(float(threshold), 3))
        trial = candidate._replace(settings=settings)
    return trial


def misplaced(replay: Replay, events: NDArray[np.void]) -> tuple[int, int, int]:
    """Among N, S and V beats in a family: those on its minority side of V / not V, and all.

    Also the number of families.
    """
    family = np.zeros(len(events), np.int64)
    for slot in np.unique(events["slot"]):
        mine = events["slot"] == slot
        family[mine] = family.max() + 1 + np.cumsum(events["founded"][mine])
    classes = true_classes(replay.record.reference, replay.samples)
    counted = np.isin(classes, list("NSV")) & ~events["stray"]
    size = np.bincount(family[counted])
    v = np.bincount(family[counted], classes[counted] == "V")
    return int(np.minimum(v, size - v).sum()), int(size.sum()), int(events["founded"].sum())


def compare(candidate: Candidate, replays: list[Replay]) -> tuple[Outcome, str]:
    runs = [replay.run(candidate) for replay in replays]
    counts = np.array([misplaced(r, events) for r, (events, _) in zip(replays, runs, strict=True)])
    wrong, beats, families = counts.sum(axis=0)
    return sum((run[1] for run in runs), Outcome()), f"{100 * wrong / beats:.2f} ({families:,})"


def main(half: str = "DS2") -> None:
    starts, _ = open_database([DATA / "mitdb"], records="DS1", seconds=300, learning_s=0)
    replays = [Replay(record, SHIPPED) for record in starts]
    candidates = {name: with_equal_families(band, replays) for name, band in bands().items()}

    records, _ = open_database([DATA / "mitdb"], records=half)
    results: dict[str, list[tuple[Outcome, str]]] = {name: [] for name in candidates}
    for db in LEVELS_DB:
        noisy = (r if db is None else with_noise(r, db, scored=half == "DS2") for r in records)
        replays = [Replay(record, SHIPPED) for record in noisy]
        for name, candidate in candidates.items():
            results[name].append(compare(candidate, replays))

    levels = ["Clean" if db is None else f"{db} dB" for db in LEVELS_DB]
    print_table(
        ["F1 of V / of S", "Threshold", "Cycles", *levels],
        (
            [name, candidates[name].settings.family_threshold, f"{row[0][0].cycles:,.0f}"]
            + [f"{outcome.score.v.f1:.1f} / {outcome.score.s.f1:.1f}" for outcome, _ in row]
            for name, row in results.items()
        ),
    )
    print_table(
        ["Misplaced % (families)", *levels],
        ([name, *(text for _, text in row)] for name, row in results.items()),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
