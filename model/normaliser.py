"""The z-normaliser: gives each beat zero mean and a standard deviation of ``unit`` counts."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.config import Config
from beatwarp.model.contract.tables import (
    GAIN_FRACTION_BITS,
    MEAN_FRACTION_BITS,
    ROOT_BITS,
    gain_limit,
    reciprocal,
)


def normalise(
    windows: NDArray[np.int16], config: Config
) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """Gives the normalised beats, one a row, and the amplitude of each.

    The amplitude is the root of the summed squared deviations, √n standard deviations.
    It and the gain saturate, so a flat beat gives zeros and a tiny one stays small.
    """
    top = (1 << ROOT_BITS) - 1
    samples = windows.astype(np.int64)
    total = samples.sum(axis=1, keepdims=True) * reciprocal(config.beat_samples)
    deviation = samples - _round_off(total, MEAN_FRACTION_BITS)
    energy = (deviation * deviation).sum(axis=1, keepdims=True)
    amplitude = np.minimum(np.sqrt(energy).astype(np.int64), top)
    gain = np.minimum(gain_limit(config) // np.maximum(amplitude, 1), top)
    beats = _round_off(deviation * gain, GAIN_FRACTION_BITS)
    beats = np.clip(beats, -config.sample_max - 1, config.sample_max)
    return beats.astype(np.int16), amplitude[:, 0].astype(np.int16)


def _round_off(value: NDArray[np.int64], bits: int) -> NDArray[np.int64]:
    return (value + (1 << (bits - 1))) >> bits
