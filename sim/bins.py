"""Coverage bins that several benches share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def sample_bins(beat: NDArray[np.int16], bits: int) -> dict[str, Any]:
    highest = (1 << bits - 1) - 1
    return {
        "flat beat": beat.min() == beat.max(),
        "highest sample": highest in beat,
        "lowest sample": ~highest in beat,
    }


def band_bins(radii: NDArray[np.int16], widest: int) -> dict[str, Any]:
    steps = np.diff(radii)
    return {
        "narrowest band": not radii.any(),
        "widest band": (radii == widest).all(),
        "band collapses between rows": -widest in steps,
        "band jumps between rows": widest in steps,
    }
