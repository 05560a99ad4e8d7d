# amaranth: UnusedElaboratable=no
from copy import deepcopy
from itertools import product

import numpy as np
import pytest

from beatwarp.hw.bank import Bank
from beatwarp.model import bank as model
from beatwarp.model.chip import Chip
from beatwarp.model.contract.bank import (
    BANK_REGISTERS,
    FAMILY_ADDRESS,
    FIELDS,
    FOUND_MARGIN,
    JOIN_MARGIN,
    TRIAL_BEATS,
    USE,
    Field,
)
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.label import FEATURES
from beatwarp.model.contract.messages import Label
from beatwarp.model.contract.settings import CORE_REGISTERS, Settings
from beatwarp.model.contract.timing import LONGEST_RR, WAIT_SAMPLES
from beatwarp.sim.bench import run_bench
from tests.beats import awkward, demo_words
from tools.verification.cases import CONFIGS

ADDRESSES = {register.name: register.address for register in CORE_REGISTERS + BANK_REGISTERS}
EDGES = [0, 1, 5, 255, 256, 1023, 1024, 0x3FFF, 0x4000, 0x7FFF, 0x8000, 0xBFFF, 0xC000, 0xFFFF]
LATENCY_CYCLES = 5351
"""From the first timing word to the end of the event, with an eviction from a full bank and no
wait for the scan or the network."""


def real_steps(config, first, count, prompts=False):
    stages = Chip(config, Settings()).trace(demo_words(), prompts)
    columns = stages.detections, stages.beats, stages.amplitudes, stages.radii
    return [
        ["beat", *(column[i : i + 1] for column in columns), None]
        for i in range(first, first + count)
    ]


def write(name, value):
    return ["command", ADDRESSES[name], value]


def read_back(config, slots, words):
    steps = [["command", address, None] for address in range(FAMILY_ADDRESS)]
    for slot in slots:
        steps.append(write("selected", slot))
        steps += [["command", FAMILY_ADDRESS + offset, None] for offset in range(words)]
    return steps


def run(config, script, **case):
    settings = Settings()
    case = {"latency_cycles": 20_000, "covers": (), **case}
    run_bench(
        Bank(config, settings), "bank", config=config, settings=settings, script=script, **case
    )


@pytest.mark.parametrize(
    ("name", "count"),
    [("papers", 4), ("small", 40), pytest.param("default", 400, marks=pytest.mark.slow)],
)
def test_real_beats_give_the_models_events_and_records(name, count):
    config = CONFIGS[name]
    run(config, real_steps(config, 0, count, prompts=True) + read_back(config, range(7), FIELDS))


def unused_record(config, slot):
    words = [USE, *[0] * (FIELDS - 1 + config.beat_samples)]
    return [write("selected", slot), *(["command", *x] for x in enumerate(words, FAMILY_ADDRESS))]


def test_a_full_bank_evicts_and_answers_in_time():
    config = Config()
    steps, rng = real_steps(config, 200, 6), np.random.default_rng(0)
    for _, _, beat, *_ in steps:
        beat[0] = rng.permutation(beat[0])
    records = [x for slot in range(1, config.slots) for x in unused_record(config, slot)]
    # The first beat comes twice, so that the next new shape is the first to go on trial.
    script = [steps[0], steps[0], *records, write("used", config.slots), *steps[1:]]
    script += read_back(config, range(4), FIELDS)
    covers = ["empty bank", "partly filled bank", "full bank", "eviction"]
    run(config, script, stall=0, latency_cycles=LATENCY_CYCLES, covers=covers)


def test_noise_puts_families_on_trial():
    config = CONFIGS["small"]
    # The noise lasts until a second family has had its trial.
    steps = real_steps(config, 0, 26 + TRIAL_BEATS)
    for _, detection, beat, *_ in steps[:3] + steps[12:-8]:
        detection["noise"] = 255
        beat[0] = np.random.default_rng(detection["sample"]).permutation(beat[0])
    script = [
        write("noise_threshold", 150),
        *steps,
        *read_back(config, range(config.slots), FIELDS),
    ]
    run(config, script, covers=["label Q", "stray beat"])


def excess_of(bank, step):
    """How far the beat's distance is beyond the usual one, as a logarithm."""
    bank = deepcopy(bank)
    bank.process(*step[1:-1])
    features = dict(zip(FEATURES, bank.evidence[0, -len(FEATURES) :].tolist(), strict=True))
    return features["nearest_distance"] - features["usual_distance"]


def test_a_quiet_beat_joins_is_tried_or_founds_just_either_side_of_each_margin():
    config, rng = CONFIGS["small"], np.random.default_rng(0)
    ((_, detection, shape, *rest),) = real_steps(config, 0, 1)
    detection["noise"] = 0
    spreads = np.geomspace(0.3, 3.2, 500)
    shapes = [shape + np.rint(rng.normal(0, x, shape.shape)).astype(np.int16) for x in spreads]
    normal, *others = (["beat", detection, x.clip(-32, 31), *rest] for x in (shape, *shapes))
    bank, script = model.Bank(config, Settings()), []

    def add(*steps):
        script.extend(steps)
        for kind, *arguments in steps:
            if kind == "beat":
                bank.process(*arguments[:-1])
            else:
                bank.write(*arguments)

    add(write("family_threshold", 0), *[normal] * 6)  # until the first beat's novelty has faded
    for margin, side in product((FOUND_MARGIN, JOIN_MARGIN), (1, -1)):
        add(normal, normal)
        add(next(x for x in others if 0 < side * (excess_of(bank, x) - margin - 0.5) < 100))
        script += read_back(config, range(2), FIELDS)[FAMILY_ADDRESS:]
        add(write("used", 1))
    run(config, script)


def test_swapped_electrodes_take_the_dominant_familys_credit():
    config = CONFIGS["small"]
    steps = real_steps(config, 0, 16)
    shape = steps[0][2].copy()
    for number, (_, detection, beat, *_) in enumerate(steps):
        detection["rr_before"], detection["rr_after"], detection["noise"] = 300, 300, 0
        beat[:] = shape if number < 10 else -shape
    run(config, steps + read_back(config, range(2), FIELDS))


def test_the_settled_mean_interval_follows_a_slower_rate():
    config = CONFIGS["small"]
    # The last intervals are near the mean, where no feature is at its limit.
    steps, intervals = real_steps(config, 0, 48), [200] * 32 + [700] * 12 + [340] * 4
    for interval, (_, detection, beat, *_) in zip(intervals, steps, strict=True):
        beat[:] = steps[0][2]
        detection["rr_before"], detection["rr_after"], detection["noise"] = interval, interval, 0
    run(config, steps, stall=0)


def test_beats_of_a_family_enrolled_as_v_or_q():
    config = CONFIGS["small"]
    steps = real_steps(config, 0, 5)
    for _, _, beat, *_ in steps:
        beat[:] = steps[0][2]
    v, q = (["command", FAMILY_ADDRESS + Field.ENROLLED, 1 + x] for x in (Label.V, Label.Q))
    script = [steps[0], v, *steps[1:3], q, *steps[3:], *read_back(config, [0], FIELDS)]
    run(config, script, covers=["label Q"])


def random_record(config, slot, rng):
    words = np.where(
        rng.random(FIELDS + config.beat_samples) < 0.2,
        rng.choice(EDGES, FIELDS + config.beat_samples),
        rng.integers(-2000, 2000, FIELDS + config.beat_samples) % 0x10000,
    )
    words[Field.ENROLLED] = rng.choice([0, 0, 0, 1, 2, 3, 4, 0xFFFF])
    writes = [["command", FAMILY_ADDRESS + i, int(word)] for i, word in enumerate(words)]
    return [write("selected", slot), *writes]


def random_command(config, rng):
    end = FAMILY_ADDRESS + FIELDS + config.beat_samples
    address = rng.choice([rng.integers(end + 2), rng.choice([*ADDRESSES.values(), end, 0x7FFF])])
    return int(address), rng.choice([None, int(rng.choice(EDGES)), int(rng.integers(40))])


@pytest.mark.parametrize(
    ("name", "seed", "count"),
    [
        ("small", 0, 60),
        pytest.param("small", 1, 400, marks=pytest.mark.slow),
        pytest.param("default", 2, 100, marks=pytest.mark.slow),
        pytest.param("papers", 3, 30, marks=pytest.mark.slow),
    ],
)
def test_random_beats_and_commands_on_an_enrolled_bank(name, seed, count):
    config, rng = CONFIGS[name], np.random.default_rng(seed)
    shapes = awkward((config.beat_samples,), config.sample_max)
    script = [step for slot in range(config.slots) for step in random_record(config, slot, rng)]
    script.append(write("used", config.slots - 1))
    for _, detection, beat, amplitude, radii, _ in real_steps(config, 0, count, True):
        if rng.random() < 0.5:
            beat[0], amplitude[0] = rng.choice(shapes), rng.choice(EDGES[:10])
            detection["sample"], detection["noise"] = rng.integers(1 << 34), rng.integers(256)
            detection["rr_before"] = rng.choice([0, 65, LONGEST_RR, rng.integers(65, 800)])
            detection["rr_after"] = rng.choice([0, 65, rng.integers(65, WAIT_SAMPLES)])
        during = random_command(config, rng) if rng.random() < 0.3 else None
        script.append(["beat", detection, beat, amplitude, radii, during])
        script += [["command", *random_command(config, rng)] for _ in range(rng.integers(3))]
        if rng.random() < 0.1:
            script += [write("family_threshold", 40), write("noise_threshold", 150)]
            script += [write("used", config.slots), *read_back(config, [rng.integers(7)], FIELDS)]
    script += read_back(config, range(config.slots), FIELDS)
    covers = ["flat beat", "highest sample", "lowest sample", "saturated distance"]
    covers += ["prompt", "prompt that is Q"]
    covers += ["register write during a scan", "bank write during a scan"]
    run(config, script, seed=seed, covers=covers if count >= 60 else ())


def test_a_bank_that_outgrows_its_ram_is_refused():
    with pytest.raises(ValueError, match="up to 146 slots"):
        Bank(Config(slots=200), Settings())


@pytest.mark.parametrize("sample_bits", [6, 8, 12])
@pytest.mark.parametrize("beat_samples", [4, 97, 400])
def test_the_program_fits_its_rom_whatever_the_constants(beat_samples, sample_bits):
    unit = (1 << sample_bits - 3) - 1
    config = Config(
        beat_samples=beat_samples, decimation=1, max_radius=127, sample_bits=sample_bits,
        unit=unit, sum_bits=15, slots=37,
    )  # fmt: skip
    settings = Settings(step_penalty=0.003, family_threshold=3e-5, detector_floor=1001)
    assert len(Bank(config, settings).program.words) <= 1024
