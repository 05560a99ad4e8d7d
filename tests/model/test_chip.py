from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import GAP, PAPERS, Config
from beatwarp.model.contract.settings import Settings
from tests.beats import demo_words


def events_of(words, cuts=(), config=None):
    chip = Chip(config or Config(), Settings())
    parts = [chip.process(words[a:b]) for a, b in pairwise([0, *sorted(cuts), len(words)])]
    return np.concatenate([*parts, chip.flush()])


@settings(max_examples=25)
@given(st.lists(st.integers(0, 20_000), max_size=30))
def test_any_cut_into_chunks_gives_the_same_events(cuts):
    words = demo_words()[:20_000].copy()
    words[7000:7400] = GAP
    whole = events_of(words)
    assert len(whole) > 80
    assert events_of(words, cuts).tolist() == whole.tolist()


def test_one_sample_at_a_time_gives_the_same_events():
    words = demo_words()[:2000]
    assert events_of(words, range(2000)).tolist() == events_of(words).tolist() != []


@pytest.mark.parametrize("config", [PAPERS, Config(beat_samples=400)])
def test_the_length_of_a_beat_does_not_move_it(config):
    words = demo_words()[:10_000]
    assert np.array_equal(events_of(words, config=config)["sample"], events_of(words)["sample"])


def test_nothing_in_gives_nothing_out():
    assert len(events_of(np.zeros(0, np.int16))) == 0
