import numpy as np
import pytest

from beatwarp.hw.normaliser import Normaliser
from beatwarp.sim.bench import run_bench
from tests.beats import awkward, real_windows
from tools.verification.cases import CONFIGS


@pytest.mark.parametrize("name", CONFIGS)
def test_normaliser_equals_model(name):
    config = CONFIGS[name]
    windows = np.concatenate([real_windows(config)[::100], awkward([config.beat_samples])])
    covers = None if name == "default" else ()
    run_bench(Normaliser(config), "normaliser", config=config, windows=windows, covers=covers)
