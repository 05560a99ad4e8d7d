"""The constants that model and gateware share."""

import math

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.config import ENTROPY_FRACTION_BITS, K_FRACTION_BITS, Config

MEAN_FRACTION_BITS = 16
GAIN_FRACTION_BITS = 13
ROOT_BITS = 15
"""Width of the normaliser's amplitude and gain."""

TERM_FRACTION_BITS = 10

SIGMOID_INDEX_BITS = 9
SIGMOID_STEP_BITS = 5
SIGMOID_BITS = 8
SIGMOID_SHIFT = ENTROPY_FRACTION_BITS + K_FRACTION_BITS - SIGMOID_STEP_BITS
"""Takes k · (H − mean H) to an index of the sigmoid table."""


def reciprocal(count: int) -> int:
    """Multiplying by this and dropping ``MEAN_FRACTION_BITS`` divides by ``count``."""
    return round((1 << MEAN_FRACTION_BITS) / count)


def gain_limit(config: Config) -> int:
    """The product of gain and amplitude that gives one standard deviation ``unit`` counts."""
    return round(config.unit * math.sqrt(config.beat_samples) * (1 << GAIN_FRACTION_BITS))


def entropy_terms(config: Config) -> NDArray[np.int64]:
    """m · log2(m) / N for each count m from 0 to N. The last entry is log2(N)."""
    counts = np.arange(config.window_samples + 1)
    terms = counts * np.log2(np.maximum(counts, 1)) / config.window_samples
    return np.rint(terms * (1 << TERM_FRACTION_BITS)).astype(np.int64)


def entropy_bits(config: Config) -> int:
    """Width of an entropy."""
    top = int(entropy_terms(config)[-1]) >> (TERM_FRACTION_BITS - ENTROPY_FRACTION_BITS)
    return (top + 1).bit_length()


def sigmoid_table() -> NDArray[np.int64]:
    """The logistic function at the middle of each step from −8 to 8, rounded down."""
    half = 1 << (SIGMOID_INDEX_BITS - 1)
    x = (np.arange(-half, half) + 0.5) / (1 << SIGMOID_STEP_BITS)
    return np.floor((1 << SIGMOID_BITS) / (1 + np.exp(-x))).astype(np.int64)
