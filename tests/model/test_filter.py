import numpy as np
import pytest

from beatwarp.model.contract.config import GAP, INPUT_MAX, SAMPLE_RATE_HZ
from beatwarp.model.contract.timing import CURVE_DELAY, SETTLE_SAMPLES, SHAPE_DELAY
from beatwarp.model.filter import Filter
from tests.beats import demo_words


def gain_db(hertz):
    """Of the shape, against its nominal 21/32."""
    wave = 8000 * np.sin(2 * np.pi * hertz * np.arange(20 * SAMPLE_RATE_HZ) / SAMPLE_RATE_HZ)
    shape = Filter().process(np.rint(wave).astype(np.int16)).shape[len(wave) // 2 :]
    return 20 * np.log10((shape.std() + 0.1) / wave.std() * 32 / 21)


@pytest.mark.parametrize("hertz", [1, 2, 5, 10, 20, 25])
def test_shape_passes_the_band_of_the_ecg(hertz):
    assert -3 < gain_db(hertz) < 1


@pytest.mark.parametrize(("hertz", "most_db"), [(0.2, -12), (50, -35), (60, -60)])
def test_shape_suppresses_wander_and_mains(hertz, most_db):
    assert gain_db(hertz) < most_db


def test_delays_are_those_of_the_contract():
    pulse = 4000 * np.exp(-0.5 * ((np.arange(400) - 200) / 3) ** 2)
    filtered = Filter().process(pulse.astype(np.int16))
    assert abs(np.argmax(filtered.shape) - 200 - SHAPE_DELAY) <= 1
    assert abs(np.argmax(filtered.curvature) - 200 - CURVE_DELAY) <= 1


def test_a_jump_behind_a_missing_sample_leaves_no_trace():
    words = np.repeat([INPUT_MAX, GAP, -INPUT_MAX], [100, 1, 200]).astype(np.int16)
    filtered = Filter().process(words)
    assert np.flatnonzero(filtered.gap[100:]).tolist() == list(range(SETTLE_SAMPLES))
    assert not filtered.shape.any()
    assert not filtered.envelope.any()


def test_any_cut_into_chunks_gives_the_same_signals():
    words, stage = demo_words()[:40000].copy(), Filter()
    words[[5, 990, 16380]] = GAP
    chunks = [stage.process(chunk) for chunk in np.split(words, [0, 1, 7, 1000, 1001, 20000])]
    for whole, *parts in zip(Filter().process(words), *chunks, strict=True):
        assert np.array_equal(whole, np.concatenate(parts))
