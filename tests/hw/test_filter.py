import numpy as np

from beatwarp.hw.filter import Filter
from beatwarp.model.contract.config import GAP
from beatwarp.sim.bench import run_bench
from tests.beats import demo_words


def test_filter_equals_model_on_real_random_and_extreme_signals():
    rng = np.random.default_rng(0)
    random = rng.integers(-12000, 12000, 500)
    random[[100, 131, 164, 300, 301]] = GAP
    squares = [np.tile(np.repeat([32767, -32767], half), 3) for half in (200, 1, 3, 7, 10, 14)]
    runs = [random, np.concatenate(squares), demo_words()[:800]]
    run_bench(Filter(), "filter", runs=[run.astype(np.int16) for run in runs])
