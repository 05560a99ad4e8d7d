"""The bands side by side inside the whole chip, clean and with the real noise of nstdb."""

from dataclasses import replace

import numpy as np

from beatwarp import Config, Settings
from beatwarp.evaluation.database import open_database
from beatwarp.tuning.replay import Candidate, Outcome, Replay
from tools.common import DATA
from tools.noise import with_noise
from tools.tables import table

SHIPPED = Candidate(Config(), Settings())
LEVELS_DB = (None, 12, 6, 0)


def with_band(w_min: int, w_max: int) -> Candidate:
    config = replace(SHIPPED.config, max_radius=max(w_max, SHIPPED.config.max_radius))
    return Candidate(config, replace(SHIPPED.settings, w_min=w_min, w_max=w_max))


BANDS = {
    "Euclidean": with_band(0, 0),
    "Fixed, 2": with_band(2, 2),
    "Entropy, as shipped": SHIPPED,
    "Fixed, 10": with_band(10, 10),
    "Entropy, 1 to 14": with_band(1, 14),
}
"""The last two are the papers' widths: 10% and 15% of a beat."""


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


def in_the_chip() -> str:
    starts, _ = open_database([DATA / "mitdb"], records="DS1", seconds=300, learning_s=0)
    replays = [Replay(record, SHIPPED) for record in starts]
    candidates = {name: with_equal_families(band, replays) for name, band in BANDS.items()}

    records, _ = open_database([DATA / "mitdb"], records="DS2")
    results: dict[str, list[Outcome]] = {name: [] for name in candidates}
    for db in LEVELS_DB:
        noisy = (r if db is None else with_noise(r, db, scored=True) for r in records)
        replays = [Replay(record, SHIPPED) for record in noisy]
        for name, candidate in candidates.items():
            results[name].append(sum((replay.run(candidate)[1] for replay in replays), Outcome()))

    levels = ["Clean" if db is None else f"{db} dB" for db in LEVELS_DB]
    return table(
        ["F1 of V, live, %", "Cycles of a scan", *levels],
        (
            [name, f"{row[0].cycles:,.0f}", *(f"{outcome.score.v.f1:.1f}" for outcome in row)]
            for name, row in results.items()
        ),
    )
