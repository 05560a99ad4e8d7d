"""The DTW array: the distance from one query to each template, inside the query's band."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .contract.config import ROW_DELAY, TEMPLATES_IN_FLIGHT, Config


@njit(cache=True)
def scan(
    query: NDArray[np.int16],
    radii: NDArray[np.int16],
    templates: NDArray[np.int16],
    penalty: int,
    distance_max: int,
) -> NDArray[np.int32]:
    """The distance to each template. ``query`` is (n, leads), ``templates`` (n, leads, slots).

    Sums saturate: a distance above ``distance_max − penalty`` reads as ``distance_max``.
    (A PE keeps each sum with one penalty added, which spares it an adder.)
    """
    n, leads, slots = templates.shape
    far, step = np.int32(distance_max + 1), np.int32(penalty)
    # Column j is kept at j + 1, so that column −1 exists. Slots are last: they fill vector lanes.
    above = np.full((n + 1, slots), far, np.int32)
    row = np.full((n + 1, slots), far, np.int32)
    cost = np.empty(slots, np.int32)
    above[0] = 0
    above_first, above_last = -1, -1
    for i in range(n):
        first, last = max(i - radii[i], 0), min(i + radii[i], n - 1)
        for j in range(first, last + 1):
            cost[:] = 0
            for lead in range(leads):
                for slot in range(slots):
                    difference = np.int32(query[i, lead] - templates[j, lead, slot])
                    cost[slot] += difference * difference
            for slot in range(slots):
                sideways = np.int32(min(above[j + 1, slot], row[j, slot]) + step)
                row[j + 1, slot] = min(np.int32(cost[slot] + min(above[j, slot], sideways)), far)
        above[above_first + 1 : above_last + 2] = far
        above, row = row, above
        above_first, above_last = first, last
    return np.where(above[n] + step >= far, np.int32(distance_max), above[n])


def band_cells(radii: NDArray[np.int16]) -> int:
    left, right = _reaches(radii)
    return int((left + right + 1).sum())


def scan_cycles(radii: NDArray[np.int16], used: int, config: Config) -> int:
    """The clocks that the array takes to compare a query with ``used`` templates.

    The walk pauses after a row that is narrower than the one before, and where two rows
    overlap too little for a sum to get through a PE's RAM.
    """
    left, right = _reaches(radii)
    pauses = np.maximum(ROW_DELAY - right - np.roll(left, -1), right < np.roll(right, 1))
    passes, place = divmod(max(used - 1, 0), config.pes * TEMPLATES_IN_FLIGHT)
    walk = (passes + 1) * (band_cells(radii) + int(pauses.sum())) * TEMPLATES_IN_FLIGHT
    # The last sum is on its way back for one clock a slot.
    return walk + place + 2


def _reaches(radii: NDArray[np.int16]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """How far each row reaches to the left and right of the diagonal, inside the matrix."""
    rows = np.arange(len(radii))
    return np.minimum(radii, rows), np.minimum(radii, rows[::-1])
