"""The monitor's model, on drawn signals and on scripted beats."""

import numpy as np
import pytest

from beatwarp import weights
from beatwarp.model.chip import Chip, Evidence, evidence_of
from beatwarp.model.contract.config import COUNTS_PER_MV, GAP, Config
from beatwarp.model.contract.rhythm import HIDDEN_SHIFT, VF_FRAMES, Rhythm
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.survey import SURVEY
from beatwarp.model.episodes import EpisodeFinder, follow, live_episodes
from beatwarp.model.peaks import LOG
from tests.beats import demo_words
from tests.firmware.piped import model_episodes, spelled
from tests.heart import FS, draw

BEATING = draw("N" * 20)[0]
ONSET_S = len(BEATING) / FS
TIME = np.arange(12 * FS) / FS
RESTING = np.random.default_rng(0).normal(0, 0.01, len(TIME))
FLUTTER = np.sin(2 * np.pi * 5 * TIME + np.sin(3 * TIME)) * (0.7 + 0.2 * np.sin(2 * TIME)) + RESTING
LOST = {
    "gap": np.full(len(TIME), np.nan),
    "flat": np.zeros(len(TIME)),
    "rail": np.full(len(TIME), 5.0),
    "recovery": 4 * np.exp(-TIME / 3) + RESTING,
}


def evidence(*parts):
    signal = np.rint(np.concatenate(parts) * COUNTS_PER_MV)
    return evidence_of(np.nan_to_num(signal, nan=GAP).astype(np.int16), Config(), Settings())


def found(*parts):
    return [(x.kind, x.start / FS, x.end / FS) for x in live_episodes(evidence(*parts))]


def about(kind, start_s, end_s, within=2):
    return kind, pytest.approx(start_s, abs=within), pytest.approx(end_s, abs=within)


def test_a_resting_heart_is_a_pause_even_if_it_never_beats_again():
    assert found(BEATING) == []
    assert found(BEATING, RESTING, BEATING) == [about(Rhythm.PAUSE, ONSET_S, ONSET_S + 12)]
    assert found(BEATING, RESTING) == [about(Rhythm.PAUSE, ONSET_S, ONSET_S + 11)]


@pytest.mark.parametrize("fault", LOST)
def test_a_lost_signal_is_no_pause(fault):
    assert found(BEATING, LOST[fault], BEATING) == [about(Rhythm.NO_SIGNAL, ONSET_S, ONSET_S + 12)]


def test_a_pause_ends_where_the_signal_is_lost():
    assert found(BEATING, RESTING, LOST["gap"]) == [
        about(Rhythm.PAUSE, ONSET_S, ONSET_S + 11),
        about(Rhythm.NO_SIGNAL, ONSET_S + 11, ONSET_S + 24),
    ]


def test_nobody_saw_the_heart_stop_before_the_first_beat():
    assert found(RESTING, BEATING) == [about(Rhythm.NO_SIGNAL, 0, 13)]


def test_the_demos_overloaded_amplifier_is_no_pause():
    kinds = {x.kind for x in live_episodes(evidence_of(demo_words(), Config(), Settings()))}
    assert Rhythm.NO_SIGNAL in kinds and not kinds & {Rhythm.PAUSE, Rhythm.VF}


@pytest.mark.parametrize("fault", ["off", "at the rail, then off", "loose"])
def test_a_lead_that_comes_off_is_no_vf(fault):
    random, off = np.random.default_rng(0), LOST["gap"]
    for cut in range(15 * FS, 80 * FS, 1000):
        before, after = np.split(demo_words()[cut - 15 * FS : cut + len(off)], [15 * FS])
        loses_contact = np.repeat(random.random(len(off) // 36) < 0.05, 36)
        faulty = {
            "off": off,
            "at the rail, then off": np.append(LOST["rail"][: random.integers(FS)], off),
            "loose": np.where(loses_contact, np.nan, after / COUNTS_PER_MV),
        }[fault]
        assert Rhythm.VF not in [kind for kind, *_ in found(before / COUNTS_PER_MV, faulty)]


def test_a_short_gap_does_not_end_flutter():
    episodes = found(BEATING, FLUTTER, LOST["gap"][:20], FLUTTER, RESTING)
    assert [x for x in episodes if x[0] == Rhythm.VF] == [
        about(Rhythm.VF, ONSET_S, ONSET_S + 24, within=4)
    ]


def test_flutter_is_found_within_ten_seconds_and_a_pause_may_follow():
    parts = BEATING, FLUTTER, FLUTTER, RESTING
    assert [x for x in found(*parts) if x[0] in (Rhythm.VF, Rhythm.PAUSE, Rhythm.NO_SIGNAL)] == [
        about(Rhythm.VF, ONSET_S, ONSET_S + 24, within=4),
        about(Rhythm.PAUSE, ONSET_S + 26, ONSET_S + 35, within=4),
    ]
    finder = EpisodeFinder()
    known = next(time for time in follow(finder, evidence(*parts)) if finder.vf.is_open)
    assert 0 < known / FS - ONSET_S < 10


def test_uneven_beats_without_p_waves_are_af_and_ectopy_is_not():
    uneven = 0.4 + np.random.default_rng(0).gamma(5, 0.07, 150)
    ecg = draw("N" * 60 + "F" * 150 + "N" * 80, np.r_[[0.85] * 60, uneven, [0.85] * 80])[0]
    assert found(ecg) == [about(Rhythm.AF, 60, 60 + uneven.sum(), within=15)]
    ectopy = np.random.default_rng(0).choice(["N", "NN", "NS", "NV"], 150)
    assert Rhythm.AF not in [kind for kind, *_ in found(draw("".join(ectopy))[0])]


def test_without_surveys_two_seconds_are_a_pause_unless_they_hold_a_gap_or_a_q_beat():
    assert model_episodes(spelled("NNN", 719)) == []
    assert model_episodes(spelled("NNN", [0, 300, 720], first=1)) == [(Rhythm.PAUSE, 301, 1021, 2)]
    assert model_episodes(spelled("Nn", 5000)) == model_episodes(spelled("NQN", 900)) == []
    assert live_episodes(Evidence(spelled(""), np.zeros(0, np.uint8), np.zeros(0, SURVEY))) == []


def test_surveys_do_not_depend_on_how_the_samples_are_cut():
    words, whole, cut = demo_words()[:3000], Chip(Config(), Settings()), Chip(Config(), Settings())
    parts = [cut.entries(x) for x in np.split(words, [0, 1, 3, 255, 256, 257, 1030, 1031])]
    assert np.concatenate(parts).tolist() == whole.entries(words).tolist()


@pytest.mark.parametrize("name", ["af", "vf"])
def test_no_sum_of_a_network_overflows_32_bits(name):
    network = weights.load("monitor")
    hidden, output, biases = (
        np.abs(network[f"{name}_{part}"].astype(int)) for part in ("hidden", "output", "biases")
    )
    largest = int(LOG.max()) * (VF_FRAMES if name == "vf" else 1)
    sums = largest * hidden.sum(axis=1) + biases[:-1]
    assert max(*sums, (sums >> HIDDEN_SHIFT) @ output + biases[-1]) < 1 << 31
