import tracemalloc

import numpy as np
import pytest

from beatwarp.analysis import analyse_recording
from beatwarp.recordings import Recording, open_recording
from beatwarp.waves import measure
from beatwarp.waves.results import variability_index
from beatwarp.waves.windows import P_PEAK, QRS_END, QRS_ONSET, T_END
from benchmarks._waves import errors_ms, scored
from tests.host.waves.drawn import QRS_ONSET_MS, T_END_MS, ecg, measured


@pytest.mark.parametrize(("fs", "gain"), [(128, 1), (250, -1), (360, 1e-3), (1000, 2000)])
def test_ten_seconds_at_any_rate_polarity_and_unit(fs, gain):
    signal, peaks = ecg(11, fs)
    waves = measured(gain * signal, fs)
    found_ms = (waves.marks - peaks[:, None]) * 1000 / fs
    assert found_ms[:, P_PEAK] == pytest.approx(-150, abs=10)
    assert found_ms[:, QRS_ONSET] == pytest.approx(QRS_ONSET_MS, abs=12)
    assert found_ms[:, T_END] == pytest.approx(T_END_MS, abs=15)
    assert waves.summary()["t_amplitude"] == pytest.approx(0.3 * gain, rel=0.1)


def test_the_summary_follows_its_definitions():
    signal, peaks = ecg(60)
    summary, rr_s = measured(signal).summary(), np.diff(peaks) / 250
    assert summary["heart_rate_bpm"] == pytest.approx(60 / rr_s.mean(), abs=0.1)
    assert summary["sdnn_ms"] == pytest.approx(1000 * rr_s.std(), abs=1)
    assert summary["qtc_bazett_ms"] == pytest.approx(summary["qt_ms"] / 0.9**0.5, abs=1)
    assert summary["qtc_fridericia_ms"] == pytest.approx(summary["qt_ms"] / 0.9 ** (1 / 3), abs=1)
    assert summary["pr_ms"] == pytest.approx(160, abs=15)
    assert summary["qrs_ms"] == pytest.approx(84, abs=15)
    assert summary["tpeak_tend_ms"] == pytest.approx(100, abs=15)
    assert summary["t_asymmetry"] == pytest.approx(1, abs=0.35)
    assert summary["t_area"] == pytest.approx(0.3 * 200 * 0.556, rel=0.1)
    assert summary["t_downslope"] == pytest.approx(0.3 * np.pi / 0.2 * 0.931, rel=0.15)


def test_the_variability_index_compares_relative_variances():
    swing = np.tile([-1, 1], 300)
    qt_ms, rate = 400 * (1 + 0.01 * swing), 60 * (1 + 0.1 * swing)
    assert variability_index(np.arange(600.0), qt_ms, 60_000 / rate) == pytest.approx(-2)


def test_a_stretch_is_recovered_under_wander_and_a_change_of_amplitude():
    longer_ms = np.resize([0, 2, 0, 5, 0, 10, 0, 20, 0, 40], 100)
    signal, _ = ecg(100, longer_ms=longer_ms)
    turns = 2 * np.pi * np.arange(len(signal)) / 250
    qt_ms = measured(signal * (1 + 0.4 * np.sin(0.07 * turns)) + 0.5 * np.sin(0.3 * turns)).qt_ms
    assert np.abs(qt_ms - np.median(qt_ms[::2]) - longer_ms).mean() < 1


@pytest.mark.parametrize("longer_ms", [0, 30])
def test_a_new_template_moves_qt_only_as_the_beats_do(longer_ms):
    late = np.arange(500) >= 250
    changes = {"t_height": 0.4 - 0.27 * late, "s_depth": 0.25 + 0.15 * late}
    waves = measured(ecg(500, longer_ms=longer_ms * late, **changes)[0])
    assert waves.template[200] != waves.template[300]
    assert [template.source for template in waves.templates].count("automatic") == 1
    step = waves.qt_ms[late].mean() - waves.qt_ms[~late].mean()
    assert step == pytest.approx(longer_ms, abs=1.5)


def test_a_shape_that_no_template_fits_is_marked_afresh():
    waves = measured(ecg(200, t_height=np.repeat([0.3, -0.3], 100))[0])
    assert [template.source for template in waves.templates].count("automatic") == 2
    assert np.isfinite(waves.qt_ms).mean() > 0.97


def test_absent_waves_and_gaps_stay_empty():
    signal, peaks = ecg(40, p_height=0)
    signal[round(peaks[20]) + 50 : round(peaks[20]) + 120] = np.nan
    waves = measured(signal)
    assert np.isnan(waves.marks[:, :QRS_ONSET]).all()
    assert np.abs(waves.sample[np.isnan(waves.qt_ms)] - peaks[20]).max(initial=0) < 5
    assert np.isfinite(waves.qt_ms).sum() == 39


def test_marks_of_a_real_arrhythmia_are_in_order():
    analysis = analyse_recording(open_recording(None))
    waves = measure(analysis)
    # A detection that was no beat, such as a tall T wave, may lie between the marks.
    row = np.insert(waves.marks, QRS_END, waves.sample, 1)[analysis.is_beat].ravel()
    assert (np.diff(row[np.isfinite(row)]) >= 0).all()
    for label in "NV":
        assert np.isfinite(waves.qt_ms[analysis.beats.label == label]).mean() > 0.7


def test_held_out_strips_agree_with_their_experts(data):
    errors = []
    for lead in scored("ludb", "held out"):
        waves = measured(lead.signal, lead.fs)
        errors.append(errors_ms(lead, waves.sample, waves.marks))
    for name, most_ms in {"P onset": 10, "QRS onset": 8, "QRS end": 10, "T end": 12}.items():
        assert np.nanmedian(np.abs(np.concatenate([x[name] for x in errors]))) < most_ms


@pytest.mark.slow
def test_memory_grows_only_by_the_results():
    signal, peaks = ecg(1000)[0], []
    for copies in (2, 8):
        analysis = analyse_recording(Recording.from_array(np.tile(signal, copies), 250))
        measure(analysis)
        tracemalloc.start()
        measure(analysis)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[1] - peaks[0]) / 6000 < 500  # a window alone has 2,560 bytes
