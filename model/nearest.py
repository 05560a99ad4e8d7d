"""Picks the closest template of a scan."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled


@compiled
def nearest(
    distances: NDArray[np.int32], used: int, watched: int, distance_max: int
) -> tuple[int, int, int]:
    """Among the first ``used`` slots: the nearest, its distance, and that of slot ``watched``.

    Of equal distances the lowest slot wins. An empty slot is as far as can be.
    """
    if used == 0:
        return 0, distance_max, distance_max
    slot = int(np.argmin(distances[:used]))
    return slot, distances[slot], distances[watched] if watched < used else distance_max


def is_tied(distances: NDArray[np.int32], distance_max: int) -> bool:
    """Several slots are nearest, and not saturated."""
    least = distances.min(initial=distance_max)
    return bool(least < distance_max and (distances == least).sum() > 1)
