import numpy as np
import pytest

from beatwarp.hw.entropy import Entropy
from beatwarp.model.contract.config import Config
from beatwarp.sim.bench import run_bench
from tests.beats import mixed_beats
from tools.verification.cases import CONFIGS

CASES = CONFIGS | {
    "window over the beat": Config(beat_samples=8, entropy_window=30, bins=16),
    "three leads": Config(beat_samples=24, entropy_window=6, leads=3),
}


@pytest.mark.parametrize("name", CASES)
def test_entropy_equals_model_at_two_clocks_a_sample(name):
    config = CASES[name]
    for stall in (0, 0.4):
        beats = mixed_beats(config, 3)
        run_bench(Entropy(config), "entropy", config=config, beats=beats, stall=stall)


def test_each_bin_can_hold_the_whole_window():
    config = Config()
    levels = np.linspace(-120, 120, config.bins).astype(np.int16)
    beats = np.repeat(levels[:, None], config.beat_samples, axis=1)
    beats[:, 0], beats[:, -1] = -128, 127
    run_bench(Entropy(config), "entropy", config=config, beats=beats, covers=())
