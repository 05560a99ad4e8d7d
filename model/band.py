"""The sigmoid band: a radius for each row of the DTW matrix."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.tables import SIGMOID_BITS, SIGMOID_SHIFT, sigmoid_table

_SIGMOID = sigmoid_table()


def band(entropies: NDArray[np.int64], registers: Mapping[str, int]) -> NDArray[np.int16]:
    """The radii of each beat, one a row. A ``w_max`` below ``w_min`` counts as ``w_min``."""
    mean = entropies.sum(axis=1, keepdims=True) // entropies.shape[1]
    half = len(_SIGMOID) // 2
    index = np.clip((entropies - mean) * registers["k"] >> SIGMOID_SHIFT, -half, half - 1)
    span = max(registers["w_max"] - registers["w_min"], 0)
    return (registers["w_min"] + (span * _SIGMOID[index + half] >> SIGMOID_BITS)).astype(np.int16)
