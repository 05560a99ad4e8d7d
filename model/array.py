"""The DTW array: the distance from one query to each template, inside the query's band."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.config import ROW_DELAY, TEMPLATES_IN_FLIGHT, Config


@compiled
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
    # A row is flat: columns in order, each with all its slots. Column j is kept one place up, so
    # that column −1 exists. Long loops over unsigned indices are what the compiler vectorises.
    by_lead = templates if leads == 1 else templates.transpose(1, 0, 2).copy()
    samples, up = by_lead.reshape(leads, n * slots), np.uint64(slots)
    above, row = np.full((n + 1) * slots, far), np.full((n + 1) * slots, far)
    cost = np.empty(n * slots, np.int32)
    above[:slots] = 0
    filled = np.uint64(0), up
    for i in range(n):
        first = np.uint64(max(i - radii[i], 0) * slots)
        stop = np.uint64(min(i + radii[i] + 1, n) * slots)
        for lead in range(leads):
            sample = query[i, lead]
            for c in range(first, stop):
                difference = np.int32(sample - samples[lead, c])
                cost[c] = difference * difference + (cost[c] if lead else 0)
        for c in range(first, stop):
            sideways = np.int32(min(above[c + up], row[c]) + step)
            row[c + up] = min(np.int32(cost[c] + min(above[c], sideways)), far)
        for c in range(*filled):
            above[c] = far
        above, row, filled = row, above, (first + up, stop + up)
    sums = above[n * slots :]
    return np.where(sums + step >= far, np.int32(distance_max), sums)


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
