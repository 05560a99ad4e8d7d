import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import soxr

from beatwarp.analysis import analyse_recording
from beatwarp.evaluation import Reference, read_reference, true_classes
from beatwarp.model.contract.config import GAP
from beatwarp.recordings import Recording, open_recording
from beatwarp.screening import beats, screen
from beatwarp.screening.mislabels import mislabels
from beatwarp.screening.quality import noisy_stretches, recording_quality

FS = 360


def analysed(signal, fs=FS):
    return analyse_recording(Recording.from_array(signal, fs))


def synthetic(kinds):
    """Narrow (N) and wide (V) beats, 0.8 s apart from 1 s on."""
    time = np.arange(round((0.8 * len(kinds) + 1) * FS)) / FS
    waves = {"N": [(0, 0.012, 1.2), (0.25, 0.04, 0.25)], "V": [(0, 0.035, -2), (0.25, 0.06, 0.7)]}
    signal = np.random.default_rng(0).normal(0, 0.005, len(time))
    for number, kind in enumerate(kinds):
        for delay, width, height in waves[kind]:
            signal += height * np.exp(-0.5 * ((time - 1 - 0.8 * number - delay) / width) ** 2)
    return signal


@pytest.fixture(scope="module")
def demo():
    return open_recording(None, seconds=90).read()


def test_wide_beats_are_flagged_and_keep_their_quality():
    kinds = "N" * 20 + "V" + "N" * 10 + "VN" * 8 + "V" * 8 + "N" * 20
    screening = screen(analysed(synthetic(kinds)))
    assert screening.flagged.tolist() == [kind == "V" for kind in kinds]
    assert screening.quality.min() > 0.9
    assert screening.recording_quality > 0.9
    assert screening.noisy_stretches.shape == (0, 2)


def test_a_burst_of_noise_is_one_stretch_in_the_inputs_own_count(tmp_path):
    signal = soxr.resample(synthetic("N" * 100), FS, 500)
    noise = soxr.resample(np.random.default_rng(1).normal(0, 0.8, 20 * 50), 50, 500)
    signal[30 * 500 : 50 * 500] += noise
    np.save(tmp_path / "ecg.npy", signal)
    screening = screen(analyse_recording(open_recording(tmp_path / "ecg.npy", fs=500, start=10)))
    assert screening.noisy_stretches / 500 == pytest.approx(np.array([[30, 50]]), abs=2.5)
    first, end = screening.noisy_stretches[0]
    assert (screening.noisy == ((screening.sample >= first) & (screening.sample < end))).all()
    assert screening.recording_quality == pytest.approx(5 / 7, abs=0.1)


@pytest.mark.parametrize(("fs", "gain"), [(360, -1), (128, 1), (250, -0.5), (1000, 2)])
def test_rate_gain_and_polarity_hardly_matter(demo, fs, gain):
    usual, other = screen(analysed(demo)), screen(analysed(gain * soxr.resample(demo, FS, fs), fs))
    nearest = abs(other.sample[:, None] / fs - usual.sample / FS).argmin(axis=1)
    assert 0 < usual.flagged.sum() < len(usual.flagged) / 2
    assert (other.flagged == usual.flagged[nearest]).mean() > 0.93
    assert np.median(abs(other.mee / usual.mee[nearest] - 1)) < 0.04
    assert other.recording_quality == pytest.approx(usual.recording_quality, abs=0.05)


@pytest.mark.parametrize("count", range(5))
def test_few_beats_or_none(count):
    analysis = analysed(synthetic("N" * count)[: -round(0.65 * FS) if count else None])
    screening = screen(analysis)
    for column in screening.columns().values():
        assert column.shape == (count,)
        assert np.isfinite(column).all()
    assert not screening.flagged.any()
    assert (screening.recording_quality > 0.5) == (count > 1)
    given = Reference.from_annotations(screening.sample, ["N"] * count, FS)
    assert len(mislabels(analysis, screening, given)["sample"]) == 0


def test_a_gap_lowers_the_recordings_quality_and_flags_nothing():
    signal = synthetic("N" * 100)
    signal[round(20.5 * FS) : round(60.5 * FS)] = np.nan
    screening = screen(analysed(signal))
    assert len(screening.sample) == 50
    assert not screening.flagged.any()
    assert screening.recording_quality == pytest.approx(0.53, abs=0.04)


@pytest.mark.parametrize("word", [0, GAP])
def test_flat_beats_have_no_quality(word):
    analysis = analysed(synthetic("N" * 10))
    analysis.signal.words[:] = word
    screening = screen(analysis)
    assert screening.mee.tolist() == screening.quality.tolist() == [0] * 10
    assert screening.noisy_stretches.tolist() == [[0, len(analysis.signal.words)]]


def test_stretches_reach_to_the_windows_of_sound_beats():
    centres = np.array([100, 500, 900, 1000, 1400])
    noisy = np.array([True, False, True, False, True])
    assert noisy_stretches(centres, noisy, 2000).tolist() == [[0, 356], [644, 950], [1144, 2000]]


def test_time_without_beats_has_no_quality():
    assert recording_quality(np.array([0, 720]), np.array([1, 0.5]), 3600) == 900 / 3600


def test_blocks_leave_no_trace(demo, monkeypatch):
    analysis = analysed(demo)
    whole = screen(analysis).mee
    monkeypatch.setattr(beats, "BLOCK_SAMPLES", 1000)
    assert screen(analysis).mee == pytest.approx(whole)


def test_memory_grows_with_the_beats_and_not_with_their_samples(demo):
    short = analysed(demo)
    words, copies = short.signal.words, 240
    events = np.tile(short.events, copies)
    events["sample"] += np.repeat(np.arange(copies) * len(words), len(short.events))
    signal = type(short.signal)(**vars(short.signal) | {"words": np.tile(words, copies)})
    beats = type(short.beats)({name: np.tile(x, copies) for name, x in short.beats.items()})
    six_hours = replace(short, signal=signal, events=events, beats=beats)
    screen(short)
    tracemalloc.start()
    screen(six_hours)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < signal.words.size * 4


def test_swapped_labels_are_listed_and_a_lone_true_one_is_not():
    analysis = analysed(synthetic("NNNV" * 20))
    symbols = list("NNNV" * 20)
    symbols[10], symbols[23], symbols[30] = "V", "N", "A"
    given = Reference.from_annotations(analysis.beats.sample + 5, symbols, FS)
    doubts = mislabels(analysis, screen(analysis), given)
    assert sorted(zip(doubts["sample"], doubts["given"], doubts["looks_like"], strict=True)) == [
        (given.samples[10], "V", "N"),
        (given.samples[23], "N", "V"),
    ]

    kinds = "N" * 20 + "V" + "N" * 20
    analysis = analysed(synthetic(kinds))
    given = Reference.from_annotations(analysis.beats.sample, list(kinds), FS)
    assert len(mislabels(analysis, screen(analysis), given)["sample"]) == 0


def test_fibrillation_that_the_analysis_found_is_not_flagged_for_its_timing(data):
    path = data / "mitdb" / "201"
    analysis = analyse_recording(open_recording(path, seconds=300))
    in_af, screening = analysis.beats.rhythm == "af", screen(analysis)
    assert in_af.mean() > 0.9
    assert screening.threshold_scale[in_af].min() == 0.5
    normal = true_classes(read_reference(path), screening.sample) == "N"
    assert screening.flagged[normal].mean() < 0.02


@pytest.mark.parametrize(("name", "kind"), [("119", "V"), ("106", "V"), ("220", "S")])
def test_real_ectopic_beats_are_flagged_and_of_good_quality(data, name, kind):
    path = data / "mitdb" / name
    screening = screen(analyse_recording(open_recording(path)))
    classes = true_classes(read_reference(path), screening.sample)
    # Of a run of S beats, only the first is early.
    assert screening.flagged[classes == kind].mean() > (0.7 if kind == "S" else 0.95)
    assert screening.flagged[classes == "N"].mean() < 0.02
    assert screening.quality[classes == kind].mean() > 0.9
