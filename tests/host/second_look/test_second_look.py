import numpy as np
import pytest

from beatwarp import analyse
from beatwarp.analysis import analyse_recording
from beatwarp.model.contract.config import GAP
from beatwarp.model.contract.messages import EVENT, Label
from beatwarp.recordings import Recording
from beatwarp.second_look import second_look
from beatwarp.second_look.network import trained
from beatwarp.second_look.opinion import opinions
from tests.heart import FS, draw, spelled

MIXED = "NNNNNNVNNNNSNNNNNWNNN" * 8


def analysed(signal):
    analysis = analyse_recording(Recording.from_array(signal, FS))
    return analysis.events, analysis.signal.words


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
    monkeypatch.setattr("beatwarp.second_look.opinion.STRETCH_BEATS", 42)
    np.testing.assert_array_equal(second_look(events, words), whole)


def test_no_interval_crosses_a_gap():
    signal, samples, _ = draw("N" * 60, [0.85] * 30 + [0.55] + [0.85] * 29)
    events, words = analysed(signal)
    events["after_gap"][30] = True
    ((_, opinion),) = opinions(words, events, trained())
    assert np.flatnonzero(np.isnan(opinion.stretch.before)).tolist() == [0, 30]
    assert letters(second_look(events, words)) == "N" * len(samples)


def test_noise_stays_q_in_one_family_but_a_known_shape_is_judged():
    signal, samples, _ = draw(MIXED)
    events, words = analysed(signal)
    for at in samples[[30, 72]]:
        words[at - 40 : at + 40] = np.random.default_rng(at).normal(0, 150, 80).cumsum()
    events["label"][[6, 30, 72]] = Label.Q
    family, label = second_look(events, words)
    assert label[6] == Label.V
    assert np.flatnonzero(label == Label.Q).tolist() == [30, 72]
    assert np.flatnonzero(family == family[30]).tolist() == [30, 72]


def test_a_second_lead_shows_what_the_first_hides():
    pattern, intervals = "NNNNNNNVNN" * 10, ([0.85] * 7 + [0.6, 1.1, 0.85]) * 10
    signal, _, classes = draw(pattern, intervals)
    events, words = analysed(draw("N" * 100, intervals)[0])
    assert "V" not in letters(second_look(events, words))
    other = np.rint(400 * signal).astype(np.int16)
    assert letters(second_look(events, words, other_leads=[other, other])) == spelled(classes)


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
    family, label = second_look(events, words)
    assert len(label) == count
    assert (
        len(set(zip(family, label, strict=True))) == len(set(family)) == family.max(initial=-1) + 1
    )
