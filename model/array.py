"""The DTW array: the distance from one query to each template, inside the query's band."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.config import ROW_DELAY, TEMPLATES_IN_FLIGHT, Config
from beatwarp.model.contract.timing import abandon_cycles, priming_cycles


class Passes(NamedTuple):
    """What the array does with one query."""

    distances: NDArray[np.int32]
    """To every template, as ``scan`` gives them."""
    candidates: list[tuple[int, int]]
    """The slot and distance of each template that kept within its pass's bound, as they come."""
    cycles: int
    abandoned: int
    """How many passes ended early."""


@compiled
def scan(
    query: NDArray[np.int16],
    radii: NDArray[np.int16],
    templates: NDArray[np.int16],
    penalty: int,
    distance_max: int,
    row_minima: NDArray[np.int32] | None = None,
) -> NDArray[np.int32]:
    """The distance to each template. ``query`` is (n, leads), ``templates`` (n, leads, slots).

    Sums saturate: a distance above ``distance_max − penalty`` reads as ``distance_max``.
    (A PE keeps each sum with one penalty added, which spares it an adder.)
    ``row_minima``, (n + 1, slots), is lowered to the least sum in each row of each matrix. Its
    last row gets the final sums, before they saturate.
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
        if row_minima is not None:
            for c in range(first, stop):
                row_minima[i, c % up] = min(row_minima[i, c % up], row[c + up])
        for c in range(*filled):
            above[c] = far
        above, row, filled = row, above, (first + up, stop + up)
    sums = above[n * slots :]
    distances = np.empty(slots, np.int32)
    for slot in range(slots):  # np.where would take seconds longer to compile
        distances[slot] = distance_max if sums[slot] + step >= far else sums[slot]
        if row_minima is not None:
            row_minima[n, slot] = sums[slot]
    return distances


def band_cells(radii: NDArray[np.int16]) -> int:
    left, right = _reaches(radii)
    return int((left + right + 1).sum())


def run_passes(
    query: NDArray[np.int16],
    radii: NDArray[np.int16],
    templates: NDArray[np.int16],
    penalty: int,
    config: Config,
    watched: int = 0,
) -> Passes:
    """Scans as the gateware does, where each pass is bound by the nearest template before it.

    The arrays are as for ``scan``, with only the slots in use.
    """
    n, _, used = templates.shape
    minima = np.full((n + 1, used), config.distance_max + 1, np.int32)
    distances = scan(query, radii, templates, penalty, config.distance_max, minima)
    row_ends = _row_ends(radii)
    whole = _whole_walk(row_ends)
    firsts = sorted(
        range(0, used, config.lanes),
        key=lambda first: not first <= watched < min(first + config.lanes, used),
    )

    # A sum is kept with one penalty, so it overflows that much sooner.
    bound = config.distance_max - penalty
    candidates, walks = [], []
    for first in firsts:
        lanes = slice(first, first + config.lanes)
        lost = minima[:n, lanes].min(axis=1) > bound
        survivors = first + np.flatnonzero(minima[n, lanes] <= bound)
        candidates += [(int(slot), int(distances[slot])) for slot in survivors]
        early = int(row_ends[lost.argmax()]) + abandon_cycles(config)
        walks.append(min(early, whole) if lost.any() else whole)
        bound = min(bound, int(distances[lanes].min()))
    abandoned = sum(walk < whole for walk in walks)
    return Passes(distances, candidates, _scan_cycles(walks, config), abandoned)


def longest_scan_cycles(radii: NDArray[np.int16], used: int, config: Config) -> int:
    """The clocks of a scan of ``used`` templates in which no pass is abandoned."""
    return _scan_cycles([_whole_walk(_row_ends(radii))] * -(-used // config.lanes), config)


def _scan_cycles(walks: list[int], config: Config) -> int:
    """Each pass is primed, walks, and is collected a lane a clock. One more closes the scan."""
    return sum(priming_cycles(config) + walk + config.lanes for walk in walks) + 1


def _whole_walk(row_ends: NDArray[np.int64]) -> int:
    """One more cell fetches the results."""
    return int(row_ends[-1]) + TEMPLATES_IN_FLIGHT


def _row_ends(radii: NDArray[np.int16]) -> NDArray[np.int64]:
    """The clocks from the start of a walk to the end of each row.

    The walk pauses after a row that is narrower than the one before, and where two rows
    overlap too little for a sum to get through a PE's RAM.
    """
    left, right = _reaches(radii)
    pauses = np.maximum(ROW_DELAY - right - np.roll(left, -1), right < np.roll(right, 1))
    return np.cumsum(left + right + 1 + pauses) * TEMPLATES_IN_FLIGHT


def _reaches(radii: NDArray[np.int16]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """How far each row reaches to the left and right of the diagonal, inside the matrix."""
    rows = np.arange(len(radii))
    return np.minimum(radii, rows), np.minimum(radii, rows[::-1])
