import numpy as np
import pytest
from hypothesis import given, strategies as st

from beatwarp.beats import Rhythms, label_numbers
from beatwarp.beats.spans import as_spans
from beatwarp.recordings import ChipSignal
from beatwarp.rhythm.figures import figures


def summary_of(intervals, letters, after_gap=(), time_scale=1, **spans):
    centres = np.cumsum([0, *intervals])
    size = centres[-1] + 1
    signal = ChipSignal(np.zeros(size, np.int16), 0, 1, (), 360 * time_scale, 0, size, time_scale)
    rhythms = Rhythms(*(as_spans(spans.get(name, ())) for name in Rhythms._fields))
    gaps = np.isin(np.arange(len(centres)), after_gap)
    return figures(signal, rhythms, centres, label_numbers(np.array(list(letters))), gaps).summary()


def test_q_beats_are_left_out_of_rates_and_episodes():
    intervals = [360] * 9 + [100] * 11 + [270] * 9
    heard = summary_of(intervals, "N" * 10 + "V" * 10 + "N" * 10)
    assert (heard["episodes"]["run"], heard["episodes"]["fast"]) == (1, 1)
    assert heard["heart_rate_bpm"]["max"] == 216
    left_out = summary_of(intervals, "N" * 10 + "Q" * 10 + "N" * 10)
    assert not any(left_out["episodes"].values())
    assert left_out["heart_rate_bpm"] == {"mean": 68.6, "min": 60, "max": 80}


def test_a_pause_slows_the_rate_and_lost_signal_does_not():
    beats = [360] * 9 + [1080] + [360] * 9, "N" * 20
    rest, lost = summary_of(*beats, pause=[3240, 4320]), summary_of(*beats, no_signal=[3276, 4284])
    assert (rest["episodes"]["pause"], rest["heart_rate_bpm"]["min"]) == (1, 48)
    assert (lost["episodes"]["pause"], lost["episodes"]["no_signal"]) == (0, 1)
    assert lost["heart_rate_bpm"] == {"mean": 60, "min": 60, "max": 60}
    assert lost["analysed_s"] == pytest.approx(rest["analysed_s"] - 2.8)
    assert rest["hrv"]["sdnn_ms"] == 0


@given(st.lists(st.tuples(st.integers(90, 700), st.sampled_from("NNNNNNNNNQ")), min_size=9))
def test_the_mean_rate_lies_in_the_range(beats):
    intervals, letters = zip(*beats, strict=True)
    rate = summary_of(intervals, ("N", *letters))["heart_rate_bpm"]
    assert rate["min"] is None or rate["min"] <= rate["mean"] <= rate["max"]


def test_so_it_does_with_slow_beats_at_both_ends_or_between_q_beats():
    ends = summary_of([700, *[200] * 7, 700], "N" * 10)["heart_rate_bpm"]
    assert ends["min"] == ends["mean"] < ends["max"]
    apart = summary_of([360] * 9 + [600] * 30, "N" * 10 + "QNN" * 10)["heart_rate_bpm"]
    assert apart == {"mean": 60, "min": 60, "max": 60}


def test_af_has_a_burden_and_no_part_in_the_variability():
    summary = summary_of([300] * 20 + [250, 350] * 10, "N" * 41, af=[6001, 12001])
    assert summary["af_burden"] == pytest.approx(0.5, abs=0.001)
    assert (summary["hrv"]["intervals"], summary["hrv"]["rmssd_ms"]) == (20, 0)


def test_a_time_scale_gives_true_times_and_no_human_measure():
    human, mouse = (summary_of([290, 310] * 100, "N" * 201, time_scale=x) for x in (1, 8))
    assert mouse["heart_rate_bpm"]["mean"] == 8 * human["heart_rate_bpm"]["mean"]
    assert mouse["hrv"]["rmssd_ms"] == pytest.approx(human["hrv"]["rmssd_ms"] / 8, abs=0.01)
    assert (human["hrv"]["pnn50_percent"], mouse["hrv"]["pnn50_percent"]) == (100, None)
    assert human["hrv"]["hf_ms2"] is not None and mouse["hrv"]["hf_ms2"] is None
