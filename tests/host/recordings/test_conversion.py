import tracemalloc

import numpy as np
import pytest

from beatwarp.errors import BeatwarpError
from beatwarp.model.contract.config import COUNTS_PER_MV, GAP, INPUT_MAX
from beatwarp.recordings import Recording, chip_samples, conversion, open_recording
from tests.recordings import FS, ecg, write_table, write_wfdb


def convert(signal, fs=FS):
    return chip_samples(Recording.from_array(signal, fs, time_scale=1))


def test_millivolts_keep_the_nominal_gain():
    signal = convert(ecg())
    assert (signal.gain, signal.notes) == (COUNTS_PER_MV, ())
    assert np.ptp(signal.words - ecg() * COUNTS_PER_MV) < 1


@pytest.mark.parametrize(("scale", "offset"), [(1e-3, 1.6), (1e3, 0), (200, 1024), (-3e4, 8e6)])
def test_any_unit_reaches_about_the_same_size(scale, offset):
    signal = convert(ecg() * scale + offset)
    assert 0.5 < abs(signal.gain * scale) / COUNTS_PER_MV < 2
    assert not signal.clipped
    assert "scaled" in signal.notes[0]


@pytest.mark.parametrize("fs", [100, 128, 250, 512.508, 1000, 8000])
def test_resampling_keeps_time_and_shape(fs):
    def pulses(rate):
        return np.exp(-(((np.arange(round(10 * rate)) / rate % 1 - 0.5) / 0.02) ** 2))

    signal = convert(pulses(fs), fs)
    assert np.abs(signal.words / signal.gain - pulses(FS)).max() < 0.005
    assert signal.input_sample([180, 900]).tolist() == [round(0.5 * fs), round(2.5 * fs)]


@pytest.mark.parametrize("fs", [FS, 250, 1000])
def test_gaps_stay_where_they_are_in_chunks_of_any_size(monkeypatch, fs):
    values = ecg(30).copy()
    values[2 * fs : 3 * fs] = np.nan
    whole = convert(values, fs)
    gap = np.flatnonzero(whole.words == GAP)
    assert abs(gap[0] - 2 * FS) <= 1 and abs(len(gap) - FS) <= 1 and np.ptp(gap) == len(gap) - 1
    assert f"{fs:,} (1.00 s)" in whole.notes[-1]
    monkeypatch.setattr(conversion, "_CHUNK_SAMPLES", 997)
    assert np.abs(convert(values, fs).words.astype(int) - whole.words).max() <= 1


def test_a_spike_is_clipped_and_reported_without_shrinking_the_rest():
    values = ecg(30).copy()
    values[1000:1003] = 1e6
    signal = convert(values)
    assert (signal.gain, signal.clipped, signal.words[1001]) == (COUNTS_PER_MV, 3, INPUT_MAX)
    assert "clipped" in signal.notes[0]


def test_drift_beyond_the_range_is_taken_out():
    signal = convert(ecg(60) + np.linspace(0, 100, 60 * FS))
    assert not signal.clipped
    assert "drift" in signal.notes[0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("fs", [FS, 500])
@pytest.mark.parametrize(
    "values", [[], [1], [np.nan] * 999, [5] * 999, [1e308, -1e308] * 999, [np.inf, 0] * 999]
)
def test_degenerate_signals(values, fs):
    assert len(convert(values, fs).words) == round(len(values) * FS / fs)


def test_noise_is_called_noise():
    assert "not like an ECG" in convert(np.random.default_rng(0).normal(0, 50, 9000)).notes[0]


@pytest.mark.parametrize(
    ("signal", "fs", "cause"),
    [(np.zeros((9, 2)), FS, "one lead"), (["a"], FS, "real numbers"), ([0], 0, "0 Hz")],
)
def test_bad_arrays(signal, fs, cause):
    with pytest.raises(BeatwarpError, match=cause):
        Recording.from_array(signal, fs)


def peak_bytes(path):
    tracemalloc.start()
    try:
        words = chip_samples(open_recording(path)).words
        return tracemalloc.get_traced_memory()[1] - words.nbytes
    finally:
        tracemalloc.stop()


def test_a_day_of_wfdb_streams(tmp_path):
    header, day = write_wfdb(tmp_path), 86_400 * FS
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes() * 8640)
    header.write_text(header.read_text().replace("3600", str(day)))
    assert peak_bytes(header) < day  # a byte a sample


@pytest.mark.slow
def test_memory_for_text_does_not_grow_with_its_length(tmp_path):
    path = write_table(tmp_path / "a.csv")
    peaks = []
    for minutes in (60, 180):
        values = np.tile(ecg(60), minutes)
        table = np.stack([np.arange(len(values)) / FS, values], axis=1)
        np.savetxt(path, table, "%.4f", ",", header="time,ECG")
        peaks.append(peak_bytes(path))
    assert peaks[1] < 1.2 * peaks[0]
