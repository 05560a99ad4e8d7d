from dataclasses import replace

import numpy as np
import pytest

from beatwarp.hw.array import DtwArray
from beatwarp.model.band import band
from beatwarp.model.contract.config import Config
from beatwarp.model.entropy import entropy
from beatwarp.sim.bench import run_bench
from tests.beats import mixed_beats, real_beats
from tools.verification.cases import CONFIGS

CASES = CONFIGS | {
    "papers": replace(CONFIGS["papers"], slots=10, pes=2),
    "one PE": Config(beat_samples=9, entropy_window=4, max_radius=12, slots=5, pes=1),
    "five PEs": Config(beat_samples=13, entropy_window=4, max_radius=6, slots=23, pes=5),
    "two leads": Config(beat_samples=20, entropy_window=4, slots=6, pes=2, leads=2, sum_bits=18),
}


@pytest.mark.parametrize("name", CASES)
def test_array_equals_model_in_distances_and_cycles(name):
    config, rng = CASES[name], np.random.default_rng(1)
    n, widest = config.beat_samples, config.max_radius
    beats = mixed_beats(config, config.slots)
    templates = rng.permutation(beats)[: config.slots]
    real = band(entropy(beats[:1], config), {"w_min": 2, "w_max": widest, "k": 32})[0]
    bands = [
        real,
        np.zeros(n),
        np.ones(n),
        np.full(n, widest),
        rng.integers(0, widest + 1, n),
        rng.integers(0, min(widest, 4) + 1, n),
        rng.choice([0, widest], n),
    ]
    counts = [config.slots, 1, 0, 2, config.slots - 1, 3, config.slots]
    penalties = [26 % (1 << config.penalty_bits), 0, (1 << config.penalty_bits) - 1]
    # Real and awkward queries take turns.
    queries = [
        beats[i // 2 % config.slots if i % 2 == 0 else (i // 2 + 2) % 9 - 9] for i in range(60)
    ]
    scans = [
        (queries[index], bands[index % 7].astype(np.int16), counts[index * 3 // 2 % 7],
         penalties[index % 3], (index * 11 - 1) % config.slots)
        for index in range(7 if n > 100 else 14 if n > 50 else 60)
    ]  # fmt: skip
    covers = None if name == "default" else ()
    run_bench(
        DtwArray(config), "array", config=config, templates=templates, scans=scans, covers=covers
    )


def test_each_watched_slots_pass_comes_first():
    """Beyond the first pass it is the last slot in use, or now and then the first unused one."""
    config = CONFIGS["default"]
    templates, radii = real_beats(config, config.slots), np.zeros(config.beat_samples, np.int16)
    scans = [
        (templates[slot], radii, max(slot + (slot % 7 != 0), config.lanes + 1), 26, slot)
        for slot in range(config.slots)
    ]
    case = {"templates": templates, "scans": scans, "covers": ["watched pass first"]}
    run_bench(DtwArray(config), "array", config=config, stall=0, **case)
