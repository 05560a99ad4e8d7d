import numpy as np
import pytest

from beatwarp.bank_file import StoredBank, StoredFamily
from beatwarp.hw.core import Core
from beatwarp.model.chip import Chip
from beatwarp.model.contract.bank import (
    BANK_REGISTERS,
    FAMILY_ADDRESS,
    TEMPLATE_ADDRESS,
    Field,
    register_limits,
)
from beatwarp.model.contract.config import INPUT_MAX, Config
from beatwarp.model.contract.registers import ADDRESS
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings
from beatwarp.sim.bench import run_bench
from beatwarp.sim.chip import SimulatedChip
from tests.beats import demo_words
from tools.verification.cases import CONFIGS

SELECTED = next(x.address for x in BANK_REGISTERS if x.name == "selected")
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


def doings(chip, register, value):
    """What a chip does once the register is written: the record that it shows, and its events."""
    before, after = np.split(demo_words()[5000:11000], [2500])
    chip.process(before)
    # With this credit, slot 1 stays dominant once it is made so.
    chip.write(SELECTED, 1)
    chip.write(FAMILY_ADDRESS + Field.CREDIT, 8000)
    chip.write(register.address, value)
    record = [chip.read(address) & 0xFFFF for address in range(FAMILY_ADDRESS, TEMPLATE_ADDRESS)]
    return record, chip.process(after).tolist()


@pytest.mark.parametrize("register", [*CORE_REGISTERS, *BANK_REGISTERS], ids=lambda x: x.name)
def test_each_register_changes_what_the_whole_chip_does(register):
    """A cut wire would give one outcome for both values, and the model gives two."""
    config, settings = Config(), Settings()
    highest = register_limits(config)[register.name] if register in CORE_REGISTERS else 1
    outcomes = []
    for value in (0, highest):
        outcomes.append(doings(Chip(config, settings), register, value))
        with SimulatedChip(config, settings) as chip:
            assert doings(chip, register, value) == outcomes[-1]
    assert outcomes[0] != outcomes[1]


def test_the_dominant_familys_pass_comes_first():
    """It is the likeliest winner, so the other passes can then be abandoned early."""
    config, settings = Config(), Settings()
    words, later = demo_words()[:2500], demo_words()[6000:10_000]
    learner = Chip(config, settings)
    learner.process(words)
    normal = StoredBank.from_chip(learner.read, learner.write, config).families[0]
    # Its credit keeps this one dominant once it is made so.
    other = StoredFamily(normal.fields | {"credit": 8000}, [-x for x in normal.template])
    last, cycles = config.slots - 1, {}
    for dominant in (0, last):
        with SimulatedChip(config, settings) as chip:
            model = Chip(config, settings)
            for write in StoredBank(config, [other] * last + [normal], dominant).writes():
                chip.write(*write)
                model.write(*write)
            assert chip.process(words).tolist() == model.process(words).tolist()
            cycles[dominant] = chip.counts.scan_cycles
            # Whether these ectopic beats found families hangs on the dominant one's distances.
            assert chip.process(later).tolist() == model.process(later).tolist()
    assert cycles[last] < 0.9 * cycles[0]
