import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

from beatwarp.beats.spans import as_spans, inside, overlap, union, without
from beatwarp.evaluation import read_reference
from beatwarp.rhythm.network import convincing_runs
from beatwarp.rhythm.variability import variability

SAMPLES = np.arange(40)
ROWS = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)).map(sorted), max_size=5)


def mask(rows):
    return np.isin(SAMPLES, [sample for row in rows for sample in range(*row)])


@given(ROWS, ROWS)
def test_spans_are_sets_of_samples(these, those):
    spans, others = union(as_spans(these)), union(as_spans(those))
    assert (np.diff(spans.ravel()) > 0).all() and (inside(spans, SAMPLES) == mask(these)).all()
    assert (mask(without(spans, others)) == mask(these) & ~mask(those)).all()
    assert overlap(spans, as_spans(those)).tolist() == [mask(these)[a:b].sum() for a, b in those]


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=8), st.integers(0, 6))
def test_convincing_runs_are_the_best_of_all_choices(odds, switch):
    def worth(chosen):
        return np.dot(chosen, odds) - switch * np.count_nonzero(np.diff(chosen))

    found = inside(convincing_runs(np.float32(odds), switch), np.arange(len(odds)))
    assert worth(found) == max(map(worth, itertools.product((0, 1), repeat=len(odds))))


def swaying(seconds):
    """Intervals that sway by 40 ms at 0.1 Hz and by 20 ms at 0.25 Hz: 800 and 200 ms²."""
    times = [0.0]
    while times[-1] < seconds:
        phase = 2 * np.pi * times[-1]
        times.append(times[-1] + 0.8 + 0.04 * np.sin(0.1 * phase) + 0.02 * np.sin(0.25 * phase))
    return np.array(times), np.diff(times, prepend=np.nan)


def test_each_band_has_the_power_of_its_wave_despite_holes_and_a_missed_beat():
    time_s, nn_s = swaying(900)
    nn_s[100:102], nn_s[500:800], nn_s[300] = np.nan, np.nan, 1.6
    hrv = variability(time_s, nn_s)
    measures = hrv["lf_ms2"], hrv["hf_ms2"], hrv["sdnn_ms"] ** 2
    assert measures == pytest.approx((800, 200, 1000), rel=0.06)


def test_what_is_too_short_to_measure_is_none():
    assert variability(*swaying(60))["sdnn_ms"] > 0 and variability(*swaying(60))["lf_ms2"] is None
    assert set(variability(*swaying(2)).values()) == {3, None}


def test_variability_is_that_of_neurokit2(data):
    import neurokit2

    samples = read_reference(data / "mitdb" / "115").samples
    ours = variability(samples / 360, np.diff(samples, prepend=np.nan) / 360)
    theirs = neurokit2.hrv_time(samples, 360).iloc[0]
    bands = neurokit2.hrv_frequency(samples, 360, normalize=False).iloc[0]
    assert ours["sdnn_ms"] == pytest.approx(theirs["HRV_SDNN"], abs=0.01)
    assert ours["rmssd_ms"] == pytest.approx(theirs["HRV_RMSSD"], abs=0.01)
    # Its rounding counts some of the steps of exactly 50 ms.
    exactly = 100 * np.mean(np.abs(np.diff(samples, 2)) == 18)
    assert -0.1 < theirs["HRV_pNN50"] - ours["pnn50_percent"] < exactly
    assert (ours["lf_ms2"], ours["hf_ms2"]) == pytest.approx(
        bands[["HRV_LF", "HRV_HF"]].tolist(), rel=0.15
    )
