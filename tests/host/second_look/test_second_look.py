import csv

import numpy as np
import pytest

from beatwarp import analyse
from beatwarp.analysis import analyse_recording
from beatwarp.analysis.backends import stream
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import GAP, Config
from beatwarp.model.contract.messages import EVENT, Label
from beatwarp.model.contract.settings import Settings
from beatwarp.recordings import open_recording
from beatwarp.second_look import second_look
from beatwarp.second_look.sightings import UNSEEN
from tests.heart import FS, draw, spelled

MIXED = "NNNNNNVNNNNSNNNNNWNNN" * 8


def analysed(signal):
    words = np.where(np.isnan(signal), GAP, np.rint(400 * signal)).astype(np.int16)
    return stream(words, Chip(Config(), Settings()))[0], words


def letters(verdict):
    return spelled(Label(label).name for label in verdict.label)


@pytest.mark.parametrize(
    "pattern",
    [
        MIXED,
        "NV" * 60 + "N",
        "NNNNNNNNNNVVVVVVN" * 5,
        "N" * 40 + "S" * 20 + "N" * 40,
        "NNNNNNNN" + "SN" * 40,
        "NNNNNNVNNNN",
    ],
    ids=["mixed", "bigeminy", "V runs", "atrial run", "atrial bigeminy", "ten seconds"],
)
@pytest.mark.parametrize("gain", [1, -0.3])
def test_labels(pattern, gain):
    signal, _, classes = draw(pattern)
    assert spelled(analyse(gain * signal, FS).label) == spelled(classes)


def test_fibrillation_and_breathing_are_not_ectopy():
    irregular = 0.7 * np.random.default_rng(1).lognormal(0, 0.2, 300)
    breathing = 0.9 + 0.15 * np.sin(np.arange(300))
    for beat, intervals in (("F", irregular), ("N", breathing)):
        assert np.mean(analyse(draw(beat * 300, intervals)[0], FS).label == "N") >= 0.99


def test_families_are_the_shapes_and_labels_numbered_by_size_then_time():
    family = analyse(draw(MIXED)[0], FS).family
    assert family.tolist() == ["NVSW".index(beat) for beat in MIXED]


def test_stretches_share_their_families(monkeypatch):
    events, words = analysed(draw(MIXED)[0])
    whole = second_look(events, words)
    monkeypatch.setattr("beatwarp.second_look.settle.STRETCH_SAMPLES", 40 * FS)
    monkeypatch.setattr("beatwarp.second_look.finder._STRETCH", 30 * FS)
    np.testing.assert_array_equal(second_look(events, words), whole)


def test_no_interval_crosses_a_gap():
    signal, samples, _ = draw("N" * 60, [0.85] * 30 + [0.55] + [0.85] * 29)
    signal[samples[29] + 110 : samples[29] + 115] = np.nan
    verdict = second_look(*analysed(signal))
    assert np.flatnonzero(verdict.after_gap).tolist() == [0, 30]
    assert letters(verdict) == "N" * len(samples)


def test_the_host_finds_what_the_chip_missed_and_rejects_what_it_made_up():
    signal, samples, classes = draw(MIXED)
    events, words = analysed(signal)
    false = events[20:21].copy()
    false["sample"] += 140
    verdict = second_look(np.concatenate([events[:21], false, events[21:48], events[50:]]), words)
    assert np.flatnonzero(~verdict.is_beat).tolist() == [21] and verdict.label[21] == Label.Q
    assert np.flatnonzero(verdict.event == UNSEEN).tolist() == [49, 50]
    assert np.abs(verdict.sample[verdict.is_beat] - samples).max() <= 6
    assert letters(verdict).replace("Q", "") == spelled(classes)


def test_blocked_p_waves_are_no_beats():
    waves = {"N": [(0.25, -0.16, 0.022), (1.2, 0, 0.01), (0.3, 0.24, 0.045)]}
    waves["P"] = waves["N"][:1]
    signal, samples, classes = draw("N" * 30 + "P" * 40 + "N" * 30, [0.85] * 100, waves)
    beats = analyse(signal, FS)
    assert "chip" in beats.found_by
    np.testing.assert_allclose(
        beats.sample[beats.found_by != "chip"], samples[classes == "N"], atol=4
    )


@pytest.mark.parametrize("name", ["pacing-spikes.csv", "tall-t-waves.csv"])
def test_spikes_and_tall_t_waves_are_no_beats(name, inputs, more_inputs):
    expected = list(csv.DictReader((inputs / "expected.csv").read_text().splitlines()))
    beats = analyse_recording(open_recording(more_inputs / name)).accepted().beats
    np.testing.assert_allclose(beats.time_s, [float(x["time_s"]) for x in expected], atol=0.05)
    assert spelled(beats.label) == spelled(x["label"] for x in expected)


def test_a_paced_rhythm_is_no_run_of_v_beats():
    waves = {"P": [(3, -0.06, 0.002), (-1.5, 0, 0.028), (0.55, 0.23, 0.06)]}
    pattern = ("N" * 25 + "P" * 30) * 3
    intervals = np.where(np.array(list(pattern)) == "P", 0.86, 0.78)
    assert "V" not in analyse(draw(pattern, intervals, waves)[0], FS).label


def test_a_second_lead_shows_what_the_first_hides():
    pattern, intervals = "NNNNNNNVNN" * 10, ([0.85] * 7 + [0.6, 1.1, 0.85]) * 10
    signal, _, classes = draw(pattern, intervals)
    events, words = analysed(draw("N" * 100, intervals)[0])
    assert "V" not in letters(second_look(events, words))
    other = np.rint(400 * signal).astype(np.int16)
    assert letters(second_look(events, words, other_leads=[other, other])) == spelled(classes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["flat", "missing", "noise", "breathing"])
def test_a_useless_lead_changes_nothing(kind):
    events, words = analysed(draw(MIXED)[0])
    other = {
        "flat": np.zeros(len(words)),
        "missing": np.full(len(words), GAP),
        "noise": np.random.default_rng(0).normal(0, 300, len(words)),
        "breathing": 2000 * np.sin(np.arange(len(words)) / 200),
    }[kind].astype(np.int16)
    verdict = second_look(events, words, other_leads=[other] * 3)
    np.testing.assert_array_equal(verdict, second_look(events, words))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [0, 1, 2, 3, 500])
@pytest.mark.parametrize("level", [0, GAP, None])
def test_any_events_on_any_words_get_a_verdict(count, level):
    random = np.random.default_rng(count)
    noise = random.integers(-8191, 8192, 50_000)
    words = (noise if level is None else np.full(50_000, level)).astype(np.int16)
    events = np.zeros(count, EVENT)
    events["sample"] = np.linspace(0, len(words), count)
    events["slot"], events["after_gap"] = random.integers(0, 32, count), random.random(count) < 0.5
    verdict = second_look(events, words)
    assert verdict.event[verdict.event != UNSEEN].tolist() == list(range(count))
    assert (np.diff(verdict.sample) > 0).all()
    family, label = verdict.family, verdict.label
    assert (
        len(set(zip(family, label, strict=True))) == len(set(family)) == family.max(initial=-1) + 1
    )
