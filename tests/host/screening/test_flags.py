import numpy as np
import pytest

from beatwarp.screening.flags import FLAG_RULE, fluctuation_ratio, pick_band, threshold_scale


def scales(intervals, gaps=(), af=()):
    samples = np.cumsum(intervals).astype(np.int64)
    after_gap, in_af = (np.isin(np.arange(len(samples)), beats) for beats in (gaps, af))
    return threshold_scale(samples, after_gap, in_af, np.zeros(len(samples)), FLAG_RULE)


def test_the_reference_is_the_middle_of_the_fullest_band():
    assert pick_band(np.array([0, 10.2, 10.9, 25, 40])) == 10.5
    assert pick_band(np.array([3.0, 3.0])) == 3


def test_the_fluctuation_ratio_is_the_papers():
    values = np.array([1, 11.2, 11.9, 26, 41])
    reference, fluctuation = fluctuation_ratio(values, 512)
    assert reference.tolist() == [11.5] * 5
    assert fluctuation == pytest.approx(abs(values - 11.5) / (11.5 + values.std()))


def test_the_reference_follows_a_change_of_shape():
    values = np.repeat([1.0, 3.0], [5000, 2000])
    reference, fluctuation = fluctuation_ratio(values)
    assert reference[[0, 4900, 5100, -1]] == pytest.approx([1, 1, 3, 3], abs=0.03)
    assert (fluctuation > FLAG_RULE.threshold).sum() <= 16


def test_flat_beats_do_not_become_the_reference():
    reference, _ = fluctuation_ratio(np.array([0, 0, 0, 2.0, 2.0]), 512)
    assert reference.tolist() == [2] * 5


def test_only_the_premature_beat_loses_its_threshold():
    scale = scales([300] * 40 + [200, 360] + [300] * 40)
    assert scale[40] == 0
    assert (np.delete(scale, [39, 40]) == 1).all()


def test_the_beat_before_a_pause_is_not_premature():
    assert (scales([300] * 40 + [700] + [300] * 40) == 1).all()


def test_an_early_beat_of_fibrillation_keeps_half_of_its_threshold():
    scale = scales(([300] * 40 + [200, 360]) * 2, af=range(60))
    assert scale[[40, 82]].tolist() == [0.5, 0]


def test_a_rate_that_swings_with_the_breath_keeps_some_of_its_threshold():
    assert scales(300 + 25 * np.sin(np.arange(500) * 1.3)).min() > 0.4


def test_a_faster_rate_is_premature_only_where_it_begins():
    assert np.flatnonzero(scales([300] * 40 + [220] * 4 + [300] * 40) < 1).tolist() == [40]


def test_frequent_premature_beats_all_lose_their_threshold():
    assert (scales([300, 302, 298, 200, 360] * 40)[3::5] == 0).all()


def test_no_interval_is_measured_across_a_gap():
    assert (scales([300] * 40 + [100] + [300] * 40, gaps=[40]) == 1).all()
