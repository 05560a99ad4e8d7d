"""The chip's network, in integers."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beatwarp import weights
from beatwarp.model.contract.label import WORD_MAX
from beatwarp.model.contract.network import LAYERS, ONE, SCORES, WEIGHT_FRACTION_BITS

Matrices = Sequence[NDArray[np.int8]]
"""One for each layer, with a row for each tap and then a row of biases."""


def fitted() -> Matrices:
    stored = weights.load("chip")
    return [stored[f"layer_{number}"] for number in range(len(LAYERS))]


def scores(evidence: NDArray[np.int16], matrices: Matrices) -> NDArray[np.int16]:
    """A row of ``SCORES`` for each row of evidence. Each sum is exact, and then saturates."""
    if not len(evidence):
        return np.zeros((0, len(SCORES)), np.int16)
    # Doubles hold these sums exactly, and are multiplied far faster than integers.
    words, taken = np.zeros((len(evidence), 0)), 0
    for layer, matrix in zip(LAYERS, matrices, strict=True):
        words = np.hstack([words, evidence[:, taken : taken + layer.fresh]])
        taken += layer.fresh
        seen = sliding_window_view(words, layer.taps, axis=1)[:, :: layer.stride or 1]
        scaled = matrix / (1 << WEIGHT_FRACTION_BITS)
        sums = seen.reshape(-1, layer.taps) @ scaled[:-1] + ONE * scaled[-1]
        lowest = -WORD_MAX - 1 if layer is LAYERS[-1] else 0
        words = np.floor(sums).clip(lowest, WORD_MAX).reshape(len(evidence), -1)
    return words.astype(np.int16)
