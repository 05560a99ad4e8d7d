import numpy as np
import pytest

from beatwarp.hw.window import Window
from beatwarp.sim.bench import run_bench
from tools.verification.cases import CONFIGS


@pytest.mark.parametrize("name", ["default", "papers"])
def test_window_equals_model_at_the_start_and_round_the_ring(name):
    config, rng = CONFIGS[name], np.random.default_rng(0)
    pieces, seen = [], 0
    for length, age in [(config.after_input_samples + 3, 0), (3900, 7), (300, 0), (1, 3000)]:
        seen += length
        centre = seen - 1 - config.after_input_samples - age
        pieces.append((rng.integers(-8192, 8192, length).astype(np.int16), centre))
    run_bench(Window(config), "window", config=config, pieces=pieces)
