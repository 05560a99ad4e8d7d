"""From normalised queries to their nearest templates, as the stand-alone DTW core finds them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.array import run_passes
from beatwarp.model.band import band
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.model.contract.timing import around_scan_cycles
from beatwarp.model.entropy import entropy
from beatwarp.model.nearest import is_tied


class Answers(NamedTuple):
    """The core's result for each query."""

    slots: NDArray[np.int64]
    distances: NDArray[np.int64]
    cycles: NDArray[np.int64]
    """From the query's last sample to its result."""
    tied: NDArray[np.int64]
    """1 where another slot is as near."""


def ask_model(
    queries: NDArray[np.int16], templates: NDArray[np.int16], config: Config, settings: Settings
) -> Answers:
    """Series are (count, n) or (count, n, leads)."""
    registers = settings.registers(config)
    radii = band(entropy(queries, config), registers)
    bank = np.ascontiguousarray(np.atleast_3d(templates).transpose(1, 2, 0))
    answers = np.zeros((len(queries), len(Answers._fields)), np.int64)
    for answer, query, reach in zip(answers, np.atleast_3d(queries), radii, strict=True):
        passes = run_passes(query, reach, bank, registers["step_penalty"], config)
        # From every template's distance, so that a template abandoned wrongly would show.
        distances = passes.distances
        cycles = passes.cycles + around_scan_cycles(config)
        tied = is_tied(distances, config.distance_max)
        answer[:] = distances.argmin(), distances.min(), cycles, tied
    return Answers(*answers.T)
