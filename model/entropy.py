"""Rolling entropy, from a running sum of table entries that cannot drift."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.config import ENTROPY_FRACTION_BITS, Config
from beatwarp.model.contract.tables import (
    MEAN_FRACTION_BITS,
    TERM_FRACTION_BITS,
    entropy_terms,
    reciprocal,
)


def entropy(beats: NDArray[np.int16], config: Config) -> NDArray[np.int64]:
    """The entropy round each sample, in 1/256 bit.

    ``beats`` is (beats, n) or (beats, n, leads). Several leads give their mean entropy.
    """
    leads = np.moveaxis(np.atleast_3d(beats), 2, 0).astype(np.int64)
    terms = entropy_terms(config)
    total = sum(_slide(bin_numbers(lead, config.bins), terms, config.bins) for lead in leads)
    total >>= TERM_FRACTION_BITS - ENTROPY_FRACTION_BITS
    return np.asarray(total * reciprocal(len(leads)) >> MEAN_FRACTION_BITS)


def bin_numbers(beats: NDArray[np.int64], bins: int) -> NDArray[np.int64]:
    """Equal bins span each beat's minimum to its maximum, which falls in the last one."""
    low = beats.min(axis=1, keepdims=True)
    span = np.maximum(beats.max(axis=1, keepdims=True) - low, 1)
    return np.ascontiguousarray(np.minimum((beats - low) * bins // span, bins - 1))


@compiled
def _slide(numbers: NDArray[np.int64], terms: NDArray[np.int64], bins: int) -> NDArray[np.int64]:
    """log2 N − Σ m·log2 m / N over each window, the end samples repeated past the edges."""
    size, n = len(terms) - 1, numbers.shape[1]
    half = size // 2
    result = np.empty(numbers.shape, np.int64)
    for beat in range(len(numbers)):
        # The window starts wholly before the beat, where every sample is the first.
        counts = np.zeros(bins, np.int64)
        counts[numbers[beat, 0]] = size
        level = 0
        for newest in range(n + half):
            for index, step in ((newest - size, -1), (newest, 1)):
                number = numbers[beat, min(max(index, 0), n - 1)]
                level += terms[counts[number]] - terms[counts[number] + step]
                counts[number] += step
            if newest >= half:
                result[beat, newest - half] = level
    return result
