"""Cuts filtered beats out of a signal, a block at a time, and measures them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

from beatwarp.beats.cutting import bridged, windows
from beatwarp.beats.stretches import by_stretch
from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.screening.entropy import Entropies, entropies

HIGH_PASS_HZ = 1.0
"""It sets the scale of MEE, and with it the meaning of every threshold that users have chosen."""
LOW_PASS_HZ = 35.0
REACH_SAMPLES = round(0.4 * SAMPLE_RATE_HZ)
BLOCK_SAMPLES = 600 * SAMPLE_RATE_HZ
SETTLE_SAMPLES = 8 * SAMPLE_RATE_HZ
"""The filter forgets its start in this time, so blocks leave no trace in the beats."""


def cut_beats(
    words: NDArray[np.int16], centres: NDArray[np.int64]
) -> Iterator[NDArray[np.float64]]:
    """Blocks of beats, one a row, from R − 0.4 s to R + 0.4 s. ``centres`` are in order.

    The filter is causal on purpose: it turns the area of a wide QRS into an undershoot,
    which moves the entropy of a ventricular beat further than a zero-phase filter does.
    """
    sections = np.vstack(
        [
            butter(2, HIGH_PASS_HZ, "highpass", fs=SAMPLE_RATE_HZ, output="sos"),
            butter(2, LOW_PASS_HZ, "lowpass", fs=SAMPLE_RATE_HZ, output="sos"),
        ]
    )
    for beats in by_stretch(centres, BLOCK_SAMPLES):
        block = centres[beats]
        first = block[0] - REACH_SAMPLES - SETTLE_SAMPLES
        signal = bridged(words, first, block[-1] + REACH_SAMPLES)
        filtered = sosfilt(sections, signal - signal[0])
        yield windows(filtered, block - REACH_SAMPLES - first, 2 * REACH_SAMPLES)


def measure_beats(words: NDArray[np.int16], centres: NDArray[np.int64]) -> Entropies:
    """The entropies of the beats, whichever way round the electrodes were.

    Bandwidth entropy is low for an upright beat and high for an inverted one, so the
    recording is taken in the polarity that gives the lower median.
    """
    both = np.zeros((2, len(Entropies._fields), len(centres)))
    first = 0
    for beats in cut_beats(words, centres):
        both[:, :, first : first + len(beats)] = entropies(beats), entropies(-beats)
        first += len(beats)
    polarity = np.median(both[:, 0], axis=1).argmin() if len(centres) else 0
    return Entropies(*both[polarity])
