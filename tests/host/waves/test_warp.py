import numpy as np
import pytest

from beatwarp.waves.drift import adwin_change, proportion_change
from beatwarp.waves.fitting import Pattern
from beatwarp.waves.templates import emphasis, typical
from beatwarp.waves.warp import warp
from beatwarp.waves.windows import CENTRE, LENGTH, QRS_ONSET, STEP_MS, T_END, TIMES_MS
from tests.host.waves.drawn import beat

MARKS = CENTRE + np.array([-200, -150, -100, -40, 44, 140, 240, 340]) / STEP_MS
PATTERN = Pattern(beat(TIMES_MS), MARKS, np.ones(8, bool), "file", np.zeros(8))


@pytest.mark.parametrize("longer_ms", [-60, -10, 0, 2, 13, 40, 80])
def test_marks_follow_a_shifted_stretched_and_tilted_beat(longer_ms):
    window = 700 * beat(TIMES_MS - 21, longer_ms, t_height=0.2) + 0.3 * TIMES_MS + 5000
    marks, _ = PATTERN.fit(window[None])
    moved_ms = (marks[0] - MARKS) * STEP_MS
    assert moved_ms[QRS_ONSET] == pytest.approx(21, abs=0.6)
    assert moved_ms[T_END] == pytest.approx(21 + longer_ms, abs=0.5 + abs(longer_ms) / 40)


def test_time_never_runs_backwards_and_noise_gets_no_marks():
    windows = np.random.default_rng(0).normal(size=(200, LENGTH)).cumsum(1)
    assert (np.diff(PATTERN.grid.columns + warp(PATTERN.grid, windows).delays) > 0).all()
    assert np.isfinite(PATTERN.fit(windows)[0]).any(1).mean() < 0.02


@pytest.mark.parametrize("t_height", [0, -0.3])
def test_a_t_wave_that_is_gone_or_inverted_gets_no_marks(t_height):
    noise = np.random.default_rng(0).normal(0, 0.005, (1, LENGTH))
    marks, _ = PATTERN.fit(beat(TIMES_MS, t_height=t_height) + noise)
    assert np.isfinite(marks[0]).tolist() == [True] * 5 + [False] * 3


def test_a_t_wave_no_higher_than_the_noise_keeps_its_marks():
    low = Pattern(beat(TIMES_MS, t_height=0.05), MARKS, np.ones(8, bool), "file", np.zeros(8))
    marks, _ = low.fit(low.shape + np.random.default_rng(0).normal(0, 0.02, (50, LENGTH)))
    assert np.mean(np.abs(marks[:, T_END] - MARKS[T_END]) * STEP_MS < 30) > 0.9


def test_a_template_takes_all_alike_beats_and_no_odd_one():
    windows = np.array([beat(TIMES_MS)] * 7 + [beat(TIMES_MS, t_height=-0.3)] * 3)
    windows += np.random.default_rng(0).normal(0, 0.01, windows.shape)
    assert typical(windows, emphasis(900)).tolist() == list(range(7))


def test_the_proportion_rule_ignores_scattered_odd_beats_and_finds_a_fall():
    assert proportion_change(np.tile([0.99, 0.5], 50), 0.9) is None
    assert proportion_change(np.repeat([0.99, 0.5], [70, 30]), 0.9) == 70


def test_adwin_finds_a_shift_that_stays_above_any_bar():
    values = np.random.default_rng(0).normal(0.05, 0.02, 800)
    assert adwin_change(values) is None
    values[500:] += 0.1
    assert adwin_change(values) == pytest.approx(500, abs=3)
