import numpy as np

from beatwarp.hw.nearest import Nearest
from beatwarp.model.contract.config import Config
from beatwarp.sim.bench import run_bench


def test_nearest_equals_model_with_ties_and_saturation():
    config, rng = Config(), np.random.default_rng(0)
    values = np.array([0, 1, 2, 500, 501, 8192, config.distance_max], np.int32)
    scans = [
        rng.choice(values[rng.integers(7) :], rng.choice([1, 2, 3, 8, config.slots]))
        for _ in range(80)
    ]
    for watched in (0, 2, config.slots - 1):
        run_bench(Nearest(config), "nearest", config=config, scans=scans, watched=watched)
