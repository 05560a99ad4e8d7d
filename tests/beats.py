"""Beats for tests: real ones from the demo ECG, and awkward ones."""

from functools import cache

import numpy as np
from sleepecg import get_toy_ecg

from beatwarp.model.contract.config import COUNTS_PER_MV, INPUT_MAX, Config
from beatwarp.model.detector import Detector
from beatwarp.model.filter import Filter
from beatwarp.model.normaliser import normalise
from beatwarp.model.window import Window


@cache
def demo_words():
    return np.rint(get_toy_ecg()[0] * COUNTS_PER_MV).astype(np.int16)


@cache
def real_windows(config):
    filtered = Filter().process(demo_words())
    return Window(config).process(filtered.shape, Detector(config).process(filtered, 16)["centre"])


def real_beats(config, count):
    """(count, n), or (count, n, leads) with other beats standing in for the further leads."""
    beats = normalise(real_windows(Config(**{**vars(config), "leads": 1})), config)[0]
    chosen = np.random.default_rng(0).choice(beats, (count, config.leads))
    return np.ascontiguousarray(chosen.transpose(0, 2, 1) if config.leads > 1 else chosen[:, 0])


def awkward(shape, top=INPUT_MAX):
    """Flat, railed, one spike, a square wave, a step of one count, and noise small and large."""
    rng = np.random.default_rng(0)
    rows = np.zeros((9, *shape), np.int16)
    rows[1], rows[2], rows[3] = top, -top - 1, -top - 1
    rows[3, len(rows[3]) // 2] = top
    rows[4, ::2], rows[4, 1::2] = top, -top - 1
    rows[5, -1] = 1
    rows[6] = rng.integers(-3, 4, shape)
    rows[7] = rng.integers(-top - 1, top + 1, shape)
    rows[8] = -1 - rows[3]
    return rows


def mixed_beats(config, count):
    real = real_beats(config, count)
    return np.concatenate([real, awkward(real.shape[1:], config.sample_max)])
