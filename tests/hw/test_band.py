import numpy as np
import pytest

from beatwarp.hw.band import Band
from beatwarp.model.contract.tables import entropy_bits
from beatwarp.model.entropy import entropy
from beatwarp.sim.bench import run_bench
from tests.beats import CONFIGS, real_beats


@pytest.mark.parametrize("name", CONFIGS)
def test_band_equals_model(name):
    config = CONFIGS[name]
    top, widest = (1 << entropy_bits(config)) - 1, config.max_radius
    noise = np.random.default_rng(0).integers(0, top + 1, (1, config.beat_samples))
    real = entropy(real_beats(config, 2), config)
    entropies = np.concatenate([real, noise, 0 * noise, 0 * noise + top])
    settings = [(2, widest, 32), (0, widest, 255), (1, 4, 0), (3, 3, 7), (4, 2, 32)]
    registers = [dict(zip(("w_min", "w_max", "k"), x, strict=True)) for x in settings]
    run_bench(Band(config), "band", entropies=entropies, registers=registers)
