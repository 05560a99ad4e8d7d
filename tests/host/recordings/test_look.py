"""Signals that are no ECG, fast hearts, and signals that must be taken for neither."""

import csv
import json

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from beatwarp import analyse
from beatwarp.analysis import analyse_recording
from beatwarp.recordings import Recording, chip_samples, open_recording
from beatwarp.recordings.look import Grade
from benchmarks._other_signals import NO_ECG, muscle, rodent
from tests.databases import run
from tests.recordings import FS, ecg

NOT_AN_ECG = "not like an ECG"


def made(make, fs=250, seconds=30, **options):
    return make(np.random.default_rng(0), np.arange(seconds * fs) / fs, **options)


def results(source, out, *options):
    assert run("run", source, *options, "--out", out) == 0
    with (out / "beats.csv").open() as table:
        return json.loads((out / "summary.json").read_text()), list(csv.DictReader(table))


@pytest.mark.parametrize("make", [*NO_ECG, lambda random, times: np.ones(len(times))])
def test_another_signal_gives_a_warning_and_no_beat(make):
    with pytest.warns(UserWarning, match=NOT_AN_ECG):
        assert not len(analyse(made(make), 250).sample)


def test_run_says_so_once_on_the_screen_in_the_summary_and_in_the_report(tmp_path, capsys):
    np.save(tmp_path / "r.npy", made(NO_ECG[0]))
    summary, beats = results(tmp_path / "r.npy", tmp_path, "--fs", 250)
    assert not beats and summary["heart_rate_bpm"]["mean"] is None
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in capsys.readouterr().out, " ".join(summary["warnings"]), report:
        assert text.count(NOT_AN_ECG) == 1


def test_a_time_scale_has_it_analysed_all_the_same():
    pulse = next(make for make in NO_ECG if make.__name__ == "pulse")
    with pytest.warns(UserWarning, match=NOT_AN_ECG):
        assert len(analyse(5 * made(pulse), 250, time_scale=1).sample) > 20


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("gain", [1, 2000])
def test_a_small_part_of_ecg_is_analysed(gain):
    signal = np.random.default_rng(0).normal(0, 0.02, 300 * FS)
    signal[100 * FS : 120 * FS] = ecg(20)
    times = analyse(gain * signal, FS).time_s
    assert np.count_nonzero((times > 100) & (times < 120)) >= 38


@pytest.mark.parametrize(
    ("record", "start"),
    [("mitdb/207", 1560), ("mitdb/107", 0), ("cudb/cu04", 170), ("cudb/cu10", 330)],
)
def test_flutter_pacing_and_fibrillation_are_neither_refused_nor_rescaled(data, record, start):
    recording = open_recording(data / record, start=start, seconds=10)
    assert (recording.is_refused, recording.time_scale) == (False, 1)


def test_noise_at_0_db_is_analysed_with_a_warning(data):
    noise = open_recording(data / "nstdb/em", seconds=30).read()
    noisy = ecg(30) + noise / noise.std() * np.ptp(ecg(2)) / np.sqrt(8)
    with pytest.warns(UserWarning, match="No clear QRS"):
        assert len(analyse(noisy, FS).sample) > 30


@pytest.mark.parametrize("bpm", [180, 240, 300])
def test_a_human_tachycardia_is_not_rescaled(bpm):
    since = np.arange(20_000) / 1000 % (60 / bpm)
    narrow_qrs = np.exp(-(((since - 0.05) / 0.012) ** 2))
    t_wave = 0.3 * np.exp(-(((since - 0.15) / 0.03) ** 2))
    recording = Recording.from_array(narrow_qrs + t_wave, 1000)
    assert (recording.look.grade, recording.time_scale) == (Grade.CLEAR, 1)


@pytest.mark.parametrize(
    ("bpm", "fs", "hum_mv"), [(260, 1000, 0), (380, 500, 0), (550, 2000, 0.4), (780, 4000, 0)]
)
def test_a_rodent_keeps_all_its_beats_at_their_true_times(bpm, fs, hum_mv):
    signal, true_s = made(rodent, fs, 6, bpm=bpm)
    signal += hum_mv * np.sin(2 * np.pi * 60.05 * np.arange(len(signal)) / fs)
    with pytest.warns(UserWarning, match="too fast for a human.*--time-scale.*QTc"):
        beats = analyse(signal, fs)
    inner_s = true_s[1:-1]
    assert np.abs(beats.time_s[:, None] - inner_s).min(axis=0).max() < 0.005
    assert len(beats.sample) <= len(true_s) and np.mean(beats.label == "N") > 0.95


@pytest.mark.parametrize("bpm", [400, 650])
def test_a_noisy_or_blunted_rodent_is_still_found(bpm):
    signal, _ = made(rodent, 2000, 6, bpm=bpm)
    noisy = signal + 0.2 * made(muscle, 2000, 6)
    blunted = sosfilt(butter(2, 40, fs=2000, output="sos"), signal)
    for values in noisy, blunted:
        assert Recording.from_array(values, 2000).look.rate_bpm == pytest.approx(bpm, rel=0.06)


def test_a_burst_of_spikes_is_no_fast_heart():
    times = np.arange(8000) / 1000
    spikes = sum(np.exp(-(((times - at) / 0.004) ** 2)) for at in (0.4, 0.55, 0.7))
    assert Recording.from_array(spikes, 1000).time_scale == 1


def test_a_stimulator_does_not_hide_a_human_heart():
    times = np.arange(20_000) / 1000
    heart = np.exp(-(((times % 0.9 - 0.4) / 0.02) ** 2))
    pulses = 0.5 * np.exp(-(((times % 0.1 - 0.05) / 0.001) ** 2))
    assert Recording.from_array(pulses, 1000).time_scale > 1
    assert Recording.from_array(heart + pulses, 1000).time_scale == 1


def test_a_given_time_scale_is_obeyed_and_doubted():
    signal = chip_samples(Recording.from_array(ecg(30), 6 * FS, time_scale=1))
    assert signal.time_scale == 1 and "beats will be missed" in signal.warnings[0]


def test_a_short_recording_states_the_least_length():
    (warning,) = analyse_recording(Recording.from_array(ecg(1), FS)).signal.warnings
    assert "too short" in warning and "at least 3 seconds" in warning
    assert not Recording.from_array(ecg(3), FS).warnings


@pytest.mark.parametrize("name", ["mouse.csv", "month-gap.csv", "shimmer.csv"])
def test_shared_files_give_their_beats(inputs, more_inputs, tmp_path, name):
    true_s = np.genfromtxt(inputs / "expected.csv", delimiter=",", names=True)["time_s"]
    speed = 9 if name == "mouse.csv" else 1
    if name == "month-gap.csv":
        true_s[true_s > 15.9] += 29 * 86_400
    summary, beats = results(more_inputs / name, tmp_path)
    assert [float(beat["time_s"]) * speed for beat in beats] == pytest.approx(true_s, abs=0.06)
    assert 55 < summary["heart_rate_bpm"]["mean"] / speed < 75
    assert not summary["episodes"]["pause"] and not summary["episodes"]["fast"]


@pytest.mark.parametrize("name", ["breathing.txt", "eeg-cap.edf"])
def test_shared_files_of_other_sensors_ask_for_a_lead(more_inputs, tmp_path, capsys, name):
    assert run("run", more_inputs / name, "--out", tmp_path) != 0
    assert "--lead" in capsys.readouterr().err


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(3))
def test_odd_signals_convert_without_a_fault(seed):
    random = np.random.default_rng(seed)
    for _ in range(30):
        fs = random.choice([50, 51.2, 128, 360, 2000])
        samples = round(fs * 10 ** random.uniform(-1.5, 1.2))
        values = random.normal(size=samples) * (
            random.random(samples) < 10 ** random.uniform(-3, 0)
        )
        values = np.cumsum(values) if random.random() < 0.3 else values
        values *= 10.0 ** random.choice([-300, -6, 0, 0, 300])
        values[random.random(samples) < random.choice([0, 0, 0.1, 0.9])] = np.nan
        time_scale = random.choice([None, None, 0.25, 2.5])
        signal = chip_samples(Recording.from_array(values, fs, time_scale=time_scale))
        assert len(signal.words) == pytest.approx(samples * signal.hz / fs, abs=0.51)
