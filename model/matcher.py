"""From normalised queries to their nearest templates, as the stand-alone DTW core finds them."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.array import scan
from beatwarp.model.band import band
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.entropy import entropy


def nearest_templates(
    queries: NDArray[np.int16], templates: NDArray[np.int16], config: Config, settings: Settings
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The nearest slot and its distance. Series are (count, n) or (count, n, leads)."""
    registers = settings.registers(config)
    radii = band(entropy(queries, config), registers)
    bank = np.ascontiguousarray(np.atleast_3d(templates).transpose(1, 2, 0))
    sums = np.zeros((len(queries), len(templates)), np.int64)
    for row, query, reach in zip(sums, np.atleast_3d(queries), radii, strict=True):
        row[:] = scan(query, reach, bank, registers["step_penalty"], config.distance_max)
    return sums.argmin(axis=1), sums.min(axis=1)
