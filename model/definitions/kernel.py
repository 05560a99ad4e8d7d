"""The fast form of banded DTW: one query against a block of templates, a template a lane."""

import math

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.definitions.inputs import Series
from beatwarp.model.definitions.lanes import (
    LANES,
    add,
    least,
    load,
    splat,
    squared_difference,
    store,
)

_CACHE_LINE_BYTES = 64


@compiled(nogil=True)
def fill_in_lanes(
    queries: Series,
    templates: Series,
    left: NDArray[np.int64],
    right: NDArray[np.int64],
    several_leads: int | None,
    penalty: float | None,
    out: NDArray[np.float64],
) -> None:
    """Fills ``out``, one row a query. ``left`` and ``right`` are those of a ``Reach``.

    None stands for one lead, and for no penalty. Numba compiles each such case on its own, which
    gives the common ones a loop with less in it and all the registers.
    """
    count, m, _ = templates.shape
    leads = 1 if several_leads is None else several_leads
    step = 0.0 if penalty is None else penalty
    samples = templates.reshape(count, m * leads)
    block, row = _aligned_rows(m * leads), _aligned_rows(m + 1)
    for position in range(m + 1):
        store(row, position, splat(row, np.inf))
    for start in range(0, count, LANES):
        used = min(LANES, count - start)
        for position in range(m * leads):
            store(block, position, splat(block, 0.0))
            for lane in range(used):
                block[position, lane] = samples[start + lane, position]
        for index in range(len(queries)):
            own = min(index, len(left) - 1)
            _warp(queries[index], block, row, left[own], right[own], leads, step, penalty is None)
            for lane in range(used):
                out[index, start + lane] = math.sqrt(row[0, lane])


@compiled(nogil=True)
def fill_singly(
    queries: Series,
    templates: Series,
    left: NDArray[np.int64],
    right: NDArray[np.int64],
    several_leads: int | None,
    penalty: float | None,
    out: NDArray[np.float64],
) -> None:
    """The same, pair by pair, for templates so few that most lanes would be empty."""
    count, m, _ = templates.shape
    leads = 1 if several_leads is None else several_leads
    step = 0.0 if penalty is None else penalty
    samples, row = templates.reshape(count, m * leads), np.empty(m + 1)
    for position in range(m + 1):
        row[position] = np.inf
    for index in range(len(queries)):
        own = min(index, len(left) - 1)
        query, lefts, rights = queries[index], left[own], right[own]
        for column in range(count):
            _warp(query, samples[column], row, lefts, rights, leads, step, penalty is None)
            out[index, column] = math.sqrt(row[0])


@compiled(inline="always")
def _warp(
    query: NDArray[np.float64],
    block: NDArray[np.float64],
    row: NDArray[np.float64],
    left: NDArray[np.int64],
    right: NDArray[np.int64],
    leads: int,
    penalty: float,
    unpenalised: bool,
) -> None:
    """Leaves the last cell of D in ``row[0]``, and the rest of ``row`` infinite, as it finds it.

    Each row of D overwrites the one above, column j at j + 1. Between rows, all outside the band
    is infinite.
    """
    far, step, columns = splat(row, np.inf), splat(row, penalty), len(row) - 1
    store(row, 0, splat(row, 0.0))
    above_start, above_stop, cell = -1, 0, far
    for i in range(len(query)):
        start, stop = max(i - left[i], 0), min(i + right[i] + 1, columns)
        sample, diagonal, cell = splat(row, query[i, 0]), load(row, start), far
        for j in range(start, stop):
            cost = squared_difference(sample, load(block, j * leads))
            for lead in range(1, leads):
                other = splat(row, query[i, lead])
                cost = add(cost, squared_difference(other, load(block, j * leads + lead)))
            above = load(row, j + 1)
            if unpenalised:
                cell = add(cost, least(least(diagonal, above), cell))
            else:
                cell = add(cost, least(diagonal, add(least(above, cell), step)))
            store(row, j + 1, cell)
            diagonal = above
        for j in range(above_start, start):
            store(row, j + 1, far)
        for j in range(stop, above_stop):
            store(row, j + 1, far)
        above_start, above_stop = start, stop
    for j in range(above_start, above_stop):
        store(row, j + 1, far)
    store(row, 0, cell)


@compiled(inline="always")
def _aligned_rows(rows: int) -> NDArray[np.float64]:
    """A vector that straddles two cache lines takes twice as long to move."""
    spare = np.empty(rows * LANES + _CACHE_LINE_BYTES // 8)
    skip = -np.int64(spare.ctypes.data) % _CACHE_LINE_BYTES // 8
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)
