import numpy as np
import pytest
import wfdb

from beatwarp.analysis import analyse_recording
from beatwarp.recordings import open_recording
from beatwarp.waves import Waves, measure
from beatwarp.waves.marks_file import GivenMarks
from beatwarp.waves.windows import QRS_ONSET, T_END
from tests.host.waves.drawn import T_END_MS, ecg, measured, with_two_humps


def first_of(folder, *signals):
    count = len(signals)
    names, columns = ["II", "V2"][:count], np.column_stack(signals)
    wfdb.wrsamp("two", 250, ["mV"] * count, names, columns, fmt=["16"] * count, write_dir=folder)
    return measure(analyse_recording(open_recording(folder / "two", lead=0)))


def test_a_clear_t_wave_is_sure_and_an_unusual_beat_less_so():
    waves = measured(ecg(40, longer_ms=40 * (np.arange(40) == 20))[0])
    assert waves.templates[0].confidence > 0.95
    assert np.delete(waves.confidence, 20).min() > 0.9
    assert waves.confidence[20] < 0.8
    assert not waves.request_for_marks()


def test_a_t_wave_with_two_ends_asks_for_marks_until_it_has_them():
    signal, peaks = with_two_humps(30)
    waves = measured(signal)
    assert waves.templates[0].is_unsure
    assert "--marks" in waves.request_for_marks()[0]
    marks = np.full((3, 8), np.nan)
    marks[:, [QRS_ONSET, T_END]] = peaks[5:8, None] + [-10, T_END_MS / 4]
    waves = measured(signal, marks=GivenMarks("mine", peaks[5:8].astype(int), marks))
    assert waves.templates[0].confidence == 1
    assert waves.confidence[5:8].tolist() == [1, 1, 1]
    assert not waves.request_for_marks()


def test_a_further_lead_shows_where_a_faint_t_wave_ends(tmp_path):
    faint = ecg(20, t_height=0.015, noise=0.008)[0]
    alone, helped = first_of(tmp_path, faint), first_of(tmp_path, faint, ecg(20)[0])
    assert helped.templates[0].marks_ms[T_END] == pytest.approx(T_END_MS, abs=20)
    assert helped.templates[0].confidence > np.nan_to_num(alone.templates[0].confidence)


@pytest.mark.parametrize("size", [0, 1, np.nan])
def test_a_flat_loose_or_missing_further_lead_changes_nothing(tmp_path, size):
    signal = ecg(20)[0]
    useless = size * np.random.default_rng(0).normal(size=len(signal))
    useless[-2:] = 0, 1  # so that the file's gain can be chosen
    alone, beside = first_of(tmp_path, signal), first_of(tmp_path, signal, useless)
    assert np.array_equal(alone.marks, beside.marks, equal_nan=True)


def test_new_columns_follow_the_released_ones_and_need_no_argument():
    waves = measured(ecg(10)[0])
    columns = Waves(*list(vars(waves).values())[:9]).columns()
    assert list(columns)[-4:] == ["t_area", "pr_ms", "qrs_ms", "confidence"]
    assert np.isnan(columns["confidence"]).tolist() == [True] * 10
