import numpy as np
import pytest
import wfdb
from hypothesis import given, strategies as st

import beatwarp
from beatwarp.evaluation import read_reference, score
from beatwarp.model.contract.config import COUNTS_PER_MV, GAP, Config
from beatwarp.model.contract.detector import NOISY
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import LONGEST_RR, flush_samples
from beatwarp.model.detector import Detector
from beatwarp.model.filter import Filter
from tests.beats import demo_words
from tests.hard_signals import SECOND, Hard, disturbances, ecg, hard_signals, rhythm

FLUSH = np.full(flush_samples(Config()), GAP, np.int16)


def detect(*chunks):
    stages = Filter(), Detector(Config())
    floor = Settings().detector_floor
    return np.concatenate([stages[1].process(stages[0].process(x), floor) for x in chunks])


def beats_of(hard):
    return detect(hard.words, FLUSH)


def lead(record, seconds=None):
    signal = wfdb.rdrecord(str(record), sampto=seconds and seconds * SECOND).p_signal[:, 0]
    return signal - np.median(signal)


@pytest.mark.parametrize("name", hard_signals())
def test_hard_signal_gives_its_beats_and_no_others(name):
    hard = hard_signals()[name]
    assert hard.faults(beats_of(hard)["sample"]) == ([], [])


@pytest.mark.parametrize("name", hard_signals())
def test_hard_signal_gives_the_same_through_analyse(name):
    hard = hard_signals()[name]
    assert hard.faults(beatwarp.analyse(hard.signal, SECOND).sample) == ([], [])


@pytest.mark.parametrize("record", ["101", "106", "109", "119", "209"])
def test_real_beats_survive_each_disturbance(data, record):
    beats = read_reference(data / "mitdb" / record).samples
    cases = disturbances(lead(data / "mitdb" / record, 40), beats[beats < 40 * SECOND])
    faults = {}
    for name, hard in cases.items():
        hard = hard._replace(excused=(*hard.excused, (0, 25), (40 * SECOND - 25, 41 * SECOND)))
        faults[name] = hard.faults(beats_of(hard)["sample"], reach=30)
    assert faults == dict.fromkeys(cases, ([], []))


@pytest.mark.parametrize("record", ["106", "109", "118", "208"])
def test_real_beats_are_found_on_the_r_wave(data, record):
    reference = read_reference(data / "mitdb" / record)
    found = detect(np.rint(lead(data / "mitdb" / record) * COUNTS_PER_MV).astype(np.int16), FLUSH)
    counts = score(reference, found["sample"]).qrs
    assert min(counts.se, counts.ppv) > 99.3
    errors = np.abs(found["sample"][:, None] - reference.samples).min(axis=1)
    assert np.median(errors) <= 0.010 * SECOND


def test_a_lone_beat_is_one_beat():
    beats = np.array([400])
    assert len(beats_of(Hard(ecg(beats, 4 * SECOND), beats))) == 1


def test_no_interval_crosses_a_gap():
    hard = hard_signals()["one missing sample"]
    found = beats_of(hard)
    after = np.searchsorted(found["sample"], np.flatnonzero(np.isnan(hard.signal))[0])
    intervals = np.diff(hard.beats)
    intervals[after - 1] = 0
    assert np.flatnonzero(found["rr_before"] == 0).tolist() == [0, after]
    assert np.abs(found["rr_before"][1:] - intervals).max() <= 2
    assert found["rr_after"].tolist() == [*found["rr_before"][1:], 0]


def test_a_long_pause_is_the_longest_interval_and_is_not_waited_for():
    beats = np.array([200, 500, 800, 8000, 8300])
    found = beats_of(Hard(ecg(beats), beats))
    assert found["rr_before"][3] == LONGEST_RR
    assert found["rr_after"][2] == 0


def test_the_last_beat_before_asystole_leaves_within_the_documented_delay():
    beats = rhythm(length=5 * SECOND)
    words = Hard(ecg(beats), beats).words
    assert len(detect(words[: beats[-1] + int(3.3 * SECOND)])) == len(beats)


def test_noise_tells_a_clean_lead_from_white_noise():
    white = Hard(np.random.default_rng(0).normal(0, 0.3, 60 * SECOND), ())
    assert beats_of(hard_signals()["gain 0.1"])["noise"].max() < NOISY
    assert beats_of(white)["noise"].min() >= NOISY


@given(st.lists(st.integers(0, 6000), max_size=12), st.lists(st.integers(0, 5999), max_size=3))
def test_any_cut_into_chunks_gives_the_same_beats(cuts, gaps):
    words = demo_words()[:6000].copy()
    words[gaps] = GAP
    whole = detect(words, FLUSH)
    assert len(whole) > 20
    assert detect(*np.split(words, sorted(cuts)), FLUSH).tolist() == whole.tolist()
