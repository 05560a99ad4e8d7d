"""The integer model's matching, on whole sets of beats."""

import numpy as np
from numpy.typing import NDArray

from beatwarp import Config, Settings
from beatwarp.model.array import scan
from beatwarp.model.band import band
from beatwarp.model.entropy import entropy

Floats = NDArray[np.float64]


def z_normalised(beats: NDArray[np.number]) -> Floats:
    return np.asarray(
        (beats - beats.mean(axis=1, keepdims=True)) / beats.std(axis=1, keepdims=True)
    )


def integer_distances(
    queries: NDArray[np.int16], templates: NDArray[np.int16], config: Config, settings: Settings
) -> tuple[NDArray[np.int32], NDArray[np.int16]]:
    """The sum from each query to each template, and each query's radii."""
    registers = settings.registers(config)
    radii = band(entropy(queries, config), registers)
    bank = np.ascontiguousarray(templates.T)[:, None]
    sums = [
        scan(query[:, None], reach, bank, registers["step_penalty"], config.distance_max)
        for query, reach in zip(queries, radii, strict=True)
    ]
    return np.array(sums), radii
