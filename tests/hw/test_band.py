import numpy as np
import pytest

from beatwarp.hw.band import Band
from beatwarp.model.contract.tables import entropy_bits
from beatwarp.model.entropy import entropy
from beatwarp.sim.bench import run_bench
from tests.beats import real_beats
from tools.verification.cases import CONFIGS


@pytest.mark.parametrize("name", CONFIGS)
def test_band_equals_model(name):
    config = CONFIGS[name]
    top, widest = (1 << entropy_bits(config)) - 1, config.max_radius
    noise = np.random.default_rng(0).integers(0, top + 1, (1, config.beat_samples))
    real = entropy(real_beats(config, 2), config)
    entropies = np.concatenate([real, noise, 0 * noise, 0 * noise + top])
    settings = [(2, widest, 32), (0, widest, 255), (1, 4, 0), (3, 3, 7), (widest, 2, 32)]
    registers = [dict(zip(("w_min", "w_max", "k"), x, strict=True)) for x in settings]
    run_bench(Band(config), "band", config=config, entropies=entropies, registers=registers)


def test_a_stall_in_any_cycle_keeps_the_mean():
    """On the steepest sigmoid, a radius shows an error of a few counts in the mean."""
    config, rng = CONFIGS["default"], np.random.default_rng(0)
    entropies = rng.integers(20, 1000, (24, 1)) + rng.integers(-20, 20, (24, config.beat_samples))
    case = {"entropies": entropies, "registers": [{"w_min": 0, "w_max": 15, "k": 255}]}
    run_bench(Band(config), "band", config=config, stall=0.6, covers=["steepest sigmoid"], **case)
