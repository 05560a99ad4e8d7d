from types import SimpleNamespace

import numpy as np

from beatwarp.model.contract.messages import EVENT
from beatwarp.report import rhythm_figures


def summary_of(intervals, letters, noisy=(), after_gap=()):
    events = np.zeros(len(letters), EVENT)
    events["sample"] = np.cumsum([0, *intervals])
    events["after_gap"][list(after_gap)] = True
    analysis = SimpleNamespace(events=events, beats=SimpleNamespace(label=np.array(list(letters))))
    return rhythm_figures(analysis, np.isin(np.arange(len(letters)), noisy)).summary()


def test_noise_is_left_out_of_rates_and_episodes():
    beats = [360] * 9 + [100] * 11 + [270] * 9, "N" * 10 + "V" * 10 + "N" * 10
    heard = summary_of(*beats)
    assert (heard["episodes"]["run"], heard["episodes"]["fast"]) == (1, 1)
    assert heard["heart_rate_bpm"]["max"] == 216
    left_out = summary_of(*beats, noisy=range(10, 20))
    assert not any(left_out["episodes"].values())
    assert left_out["heart_rate_bpm"] == {"mean": 68.6, "min": 60, "max": 80}


def test_a_long_silence_is_a_pause_but_no_heart_rate_and_a_gap_is_neither():
    beats = [360] * 9 + [9000] + [360] * 9, "N" * 20
    silence, gap = summary_of(*beats), summary_of(*beats, after_gap=[10])
    assert (silence["episodes"]["pause"], gap["episodes"]["pause"]) == (1, 0)
    assert silence["heart_rate_bpm"] == gap["heart_rate_bpm"] == {"mean": 60, "min": 60, "max": 60}
