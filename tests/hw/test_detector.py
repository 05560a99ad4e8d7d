import numpy as np
import pytest

from beatwarp.hw.detector import Detector, detector_program
from beatwarp.model.contract.config import GAP, INPUT_MAX, Config
from beatwarp.model.contract.detector import DOUBTS, Doubt
from beatwarp.model.contract.timing import flush_samples
from beatwarp.model.filter import Filter, Filtered
from beatwarp.sim.bench import run_bench
from tests.beats import demo_words
from tools.verification.cases import BEFORE_THE_WRAP

CONFIG = Config()


def filtered(*pieces):
    words = np.concatenate([*pieces, np.full(flush_samples(CONFIG), GAP)])
    return Filter().process(words.astype(np.int16))


def check(signal, least_beats, first_sample=BEFORE_THE_WRAP, **case):
    case = {"floor": 16, "latency_cycles": 1200, "sample_cycles": 110} | case
    run_bench(
        Detector(CONFIG, first_sample=first_sample),
        "detector",
        config=CONFIG,
        filtered=signal,
        first_sample=first_sample,
        least_beats=least_beats,
        **case,
    )


@pytest.mark.parametrize(
    ("doubt", "message"),
    [
        (Doubt(-23, 11, 12), "early is 12, not a power of two"),
        (Doubt(-23, 11, 0), "not a power of two"),
        (Doubt(-23, -1, 16), "negative"),
        (Doubt(-23, 2000, 16), "overflow"),
    ],
)
def test_a_doubt_that_the_chip_would_weigh_wrongly_is_refused(monkeypatch, doubt, message):
    monkeypatch.setitem(DOUBTS, "early", doubt)
    with pytest.raises(ValueError, match=message):
        detector_program(CONFIG)


def test_real_beats_equal_the_model_in_time_across_the_wrap_of_32_bits():
    check(filtered(demo_words()[6000:10000]), 15, stall=0, latency_cycles=750, sample_cycles=87)


@pytest.mark.parametrize("first_sample", [2**15 - 2000, BEFORE_THE_WRAP])
def test_gaps_pauses_and_steps_of_gain_equal_the_model(first_sample):
    ecg, gap = demo_words(), np.full(40, GAP)
    pieces = ecg[:900], gap, ecg[900:1500] * 5, np.zeros(700), ecg[1500:3200] // 8
    check(filtered(*pieces), 10, first_sample=first_sample)


@pytest.mark.parametrize("floor", [0, 1023])
def test_random_envelopes_equal_the_model(floor):
    """Humps of every size that a word can hold, as close as peaks can be, with many ties."""
    rng = np.random.default_rng(floor)
    humps = [
        np.hanning(rng.integers(20, 90)) * 2 ** rng.uniform(0, 13) + 2 ** rng.uniform(-2, 6)
        for _ in range(60)
    ]
    envelope = np.concatenate([*humps, np.zeros(flush_samples(CONFIG))]).astype(np.int16)
    curvature = rng.integers(0, 5, len(envelope)).astype(np.int16) * 4000
    shape = (envelope * rng.uniform(-1, 1, len(envelope))).clip(-INPUT_MAX, INPUT_MAX)
    gap = rng.random(len(envelope)) < 0.002
    check(Filtered(shape.astype(np.int16), gap, curvature, envelope), 3, floor=floor)


@pytest.mark.slow
def test_a_silence_longer_than_the_16_bit_clock_is_one_long_interval():
    ecg = demo_words()[:1000]
    check(filtered(ecg, np.full(2**16 + 100, ecg[-1]), ecg), 8, stall=0)
