import numpy as np
import pytest
import scipy.stats
from hypothesis import given, strategies as st
from numpy.lib.stride_tricks import sliding_window_view

import beatwarp
from beatwarp.model.definitions import entropy_band, rolling_entropy

SPIKE = np.exp(-(((np.arange(96) - 32) / 4) ** 2))


@given(st.integers(1, 60), st.integers(2, 80), st.integers(2, 12), st.integers(0, 999))
def test_entropy_is_that_of_each_windows_histogram(n, window, bins, seed):
    query = np.random.default_rng(seed).normal(size=n).cumsum()
    edges = np.histogram_bin_edges(query, bins)
    windows = sliding_window_view(np.pad(query, window // 2, "edge"), window // 2 * 2 + 1)
    expected = [scipy.stats.entropy(np.histogram(part, edges)[0], base=2) for part in windows]
    np.testing.assert_allclose(rolling_entropy(query, window=window, bins=bins), expected)


def test_the_defaults_at_96_samples_are_the_chips():
    entropy = rolling_entropy(SPIKE, window=18, bins=10)
    expected = np.floor(1 + 9 / (1 + np.exp(-2 * (entropy - entropy.mean()))))
    np.testing.assert_array_equal(beatwarp.entropy_band(SPIKE), expected)


def test_the_band_is_wide_at_a_spike_and_narrow_away_from_it():
    radii = entropy_band(SPIKE, w_min=2, w_max=20, k=50)
    assert (radii[32], radii[80]) == (20, 2)


def test_a_flat_series_gets_the_middle_radius():
    assert entropy_band(np.ones(96)).tolist() == [5] * 96


def test_leads_share_their_mean_entropy():
    leads = np.stack([SPIKE, 100 * SPIKE[::-1]])
    np.testing.assert_allclose(rolling_entropy(leads.T[None])[0], rolling_entropy(leads).mean(0))
    assert entropy_band(leads.T[None]).shape == (1, 96)


def test_a_default_limit_gives_way_to_the_one_that_is_set():
    assert set(entropy_band(SPIKE, w_max=0)) == {0}
    assert set(entropy_band(SPIKE, w_min=30)) == {30}


@pytest.mark.parametrize(
    "bad", [{"w_min": 5, "w_max": 4}, {"w_max": 2.5}, {"k": np.nan}, {"window": 1}, {"bins": 0}]
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        entropy_band(SPIKE, **bad)
