import numpy as np
import pytest

from beatwarp.hw.core import Core
from beatwarp.model.chip import Chip
from beatwarp.model.contract.bank import TEMPLATE_ADDRESS
from beatwarp.model.contract.config import INPUT_MAX
from beatwarp.model.contract.registers import ADDRESS
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.bench import run_bench
from tests.beats import demo_words
from tools.verification.cases import CONFIGS

SETTINGS = {
    "default": Settings(),
    "papers": Settings(w_min=2, w_max=45, step_penalty=0),
    "small": Settings(w_min=0, w_max=5),
}


@pytest.mark.parametrize(
    "name", ["default", *(pytest.param(x, marks=pytest.mark.slow) for x in ("papers", "small"))]
)
def test_core_equals_model_on_real_and_random_signal_with_writes_during_scans(name):
    config, settings, words = CONFIGS[name], SETTINGS[name], demo_words()[6000:]
    rng = np.random.default_rng(2)
    spikes = rng.integers(-20, 20, 1000) + (np.arange(1000) % 150 < 9) * INPUT_MAX // 8
    words = np.concatenate([words[:1400], spikes.astype(np.int16)])
    model = Chip(config, settings)
    ends = [i + 1 for i in range(len(words)) if len(model.process(words[i : i + 1]))]
    pieces = np.split(words[: ends[-1]], [ends[1], ends[3]])
    writes = [(TEMPLATE_ADDRESS + 3, 4000), (ADDRESS["w_max"], 3), (ADDRESS["step_penalty"], 1)]
    steps = list(zip(pieces, writes, strict=True))
    run_bench(Core(config, settings), "core", config=config, settings=settings, steps=steps)
