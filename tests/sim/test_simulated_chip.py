"""The compiled RTL of the whole core, as ``beatwarp run --backend rtl`` uses it."""

import json

import numpy as np

from beatwarp.analysis.backends import stream
from beatwarp.model.chip import Chip
from beatwarp.model.contract.config import CLOCK_HZ, PAPERS, SAMPLE_RATE_HZ, Config
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.chip import SimulatedChip
from benchmarks._cycles import with_full_bank
from tests.beats import demo_words
from tests.databases import run
from tests.hard_signals import hard_signals

SAMPLE_PERIOD = CLOCK_HZ // SAMPLE_RATE_HZ


def through_rtl(words, config, settings, seed=1):
    """`stream` raises at the first event that differs from the model's."""
    with SimulatedChip(config, settings, seed=seed) as chip:
        return stream(words, Chip(config, settings), chip)[0], chip.figures()


def test_the_demo_gives_the_models_events(tmp_path):
    assert run("run", "--backend", "rtl", "--out", tmp_path) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["backend"], summary["mismatches"], summary["clock_mhz"]) == ("rtl", 0, 12)
    assert summary["beats"] > 490 and 2000 < summary["latency_cycles_max"] < 12_000
    # The default band is so narrow that a PE often waits for the next row.
    assert 0.85 < summary["pe_utilisation"] <= 1 and 0.001 < summary["awake_fraction"] < 0.01


def test_hard_signals_give_the_models_events():
    for seed, hard in enumerate(hard_signals().values(), 1):
        events, figures = through_rtl(hard.words, Config(), Settings(), seed)
        assert hard.faults(events["sample"]) == ([], [])
        assert figures["work_cycles_max"] < SAMPLE_PERIOD


def test_no_sample_is_late_at_300_beats_a_minute_with_the_widest_band_and_a_full_bank():
    beat, widest = 500 * np.exp(-(((np.arange(72) - 30) / 4) ** 2)), Config().max_radius
    words = np.tile(beat, 99) + np.random.default_rng(0).normal(0, 5, 99 * 72)
    figures = with_full_bank(words.astype(np.int16), Settings(w_min=widest, w_max=widest))
    assert figures["beats"] == 99 and 10_000 < figures["work_cycles_max"] < SAMPLE_PERIOD


def test_the_papers_setting_gives_the_models_events():
    settings = Settings(w_min=2, w_max=45, step_penalty=0)
    assert len(through_rtl(demo_words()[:15_000], PAPERS, settings)[0]) > 60
