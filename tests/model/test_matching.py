"""The integer stages from the normaliser to the array, against plain definitions."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.special import expit
from scipy.stats import entropy as shannon, zscore

from beatwarp.model.array import band_cells, scan
from beatwarp.model.band import band
from beatwarp.model.contract.config import Config
from beatwarp.model.entropy import bin_numbers, entropy
from beatwarp.model.nearest import nearest
from beatwarp.model.normaliser import normalise
from tests.beats import mixed_beats, real_beats, real_windows
from tools.verification.cases import CONFIGS


@pytest.mark.parametrize("config", [CONFIGS["default"], CONFIGS["papers"]])
def test_normalised_beats_are_within_a_count_of_z_scores(config):
    windows = real_windows(config)
    exact = np.clip(zscore(windows, axis=1) * config.unit, -128, 127)
    assert np.abs(normalise(windows, config)[0] - exact).max() <= 1


def test_a_flat_beat_normalises_to_zeros():
    beats, amplitudes = normalise(np.full((1, 96), 77, np.int16), Config())
    assert not beats.any() and amplitudes[0] == 0


@pytest.mark.parametrize("name", CONFIGS)
def test_rolling_entropy_is_that_of_each_window(name):
    config = CONFIGS[name]
    beats = mixed_beats(config, 3)
    half = config.entropy_window // 2
    padded = np.pad(
        bin_numbers(beats.astype(np.int64), config.bins), [(0, 0), (half, half)], "edge"
    )
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=1)
    counts = (windows[..., None] == np.arange(config.bins)).sum(axis=2)
    assert np.abs(entropy(beats, config) / 256 - shannon(counts, base=2, axis=2)).max() < 0.01


def test_the_band_follows_the_sigmoid():
    entropies = entropy(real_beats(Config(), 50), Config())
    exact = np.floor(1 + 9 * expit(2 * (entropies - entropies.mean(1, keepdims=True)) / 256))
    radii = band(entropies, {"w_min": 1, "w_max": 10, "k": 32})
    assert np.abs(radii - exact).max() <= 1 and np.mean(radii == exact) > 0.95


def recurrence(query, template, radii, penalty):
    total = {(-1, -1): 0}
    for i, j in np.ndindex(len(query), len(query)):
        if abs(i - j) <= radii[i]:
            up, left, diagonal = (
                total.get(x, np.inf) for x in [(i - 1, j), (i, j - 1), (i - 1, j - 1)]
            )
            total[i, j] = (query[i] - template[j]) ** 2 + min(
                diagonal, up + penalty, left + penalty
            )
    return total[i, j], len(total) - 1


ROWS = st.tuples(st.integers(-20, 20), st.integers(-20, 20), st.integers(0, 6))


@given(st.lists(ROWS, min_size=2, max_size=14), st.integers(0, 30))
def test_the_scan_is_the_recurrence_until_it_saturates(rows, penalty):
    query, template, radii = np.array(rows, np.int16).T.copy()
    exact, cells = recurrence(query.tolist(), template.tolist(), radii, penalty)
    (found,) = scan(query[:, None], radii, template[:, None, None], penalty, 1023)
    assert found == (exact if exact + penalty <= 1023 else 1023)
    assert band_cells(radii) == cells


def test_of_equal_distances_the_lowest_slot_wins():
    assert nearest(np.int32([9, 4, 4, 1]), 3, 2, 99) == (1, 4, 4)
    assert nearest(np.int32([9, 4]), 1, 1, 99) == (0, 9, 99)
