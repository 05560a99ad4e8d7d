"""The fast form of banded DTW: one query against a block of templates, a template a lane."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .inputs import Series
from .lanes import LANES, add, least, load, splat, squared_difference, store

_CACHE_LINE_BYTES = 64


@njit(cache=True, nogil=True)
def fill_distances(
    queries: Series,
    templates: Series,
    left: NDArray[np.int64],
    right: NDArray[np.int64],
    penalty: float,
    out: NDArray[np.float64],
) -> None:
    """Fills ``out``, one row a query. ``left`` and ``right`` are those of a ``Reach``."""
    count, m, leads = templates.shape
    samples = templates.reshape(count, m * leads)
    block, row = _aligned_rows(m * leads), _aligned_rows(m + 1)
    for start in range(0, count, LANES):
        used = min(LANES, count - start)
        for position in range(m * leads):
            store(block, position, splat(0.0))
            for lane in range(used):
                block[position, lane] = samples[start + lane, position]
        for index in range(len(queries)):
            own = min(index, len(left) - 1)
            query, lefts, rights = queries[index], left[own], right[own]
            # Constants in place of arguments give the common cases a loop with less in it.
            if leads > 1:
                _warp(query, block, row, lefts, rights, leads, penalty, True)
            elif penalty:
                _warp(query, block, row, lefts, rights, 1, penalty, True)
            else:
                _warp(query, block, row, lefts, rights, 1, penalty, False)
            for lane in range(used):
                out[index, start + lane] = math.sqrt(row[m, lane])


@njit(inline="always")
def _warp(
    query: NDArray[np.float64],
    block: NDArray[np.float64],
    row: NDArray[np.float64],
    left: NDArray[np.int64],
    right: NDArray[np.int64],
    leads: int,
    penalty: float,
    penalised: bool,
) -> None:
    """Leaves the last row of D in ``row``, column j at j + 1.

    Each row overwrites the one above. Between rows, all outside the band is infinite.
    """
    far, step = splat(np.inf), splat(penalty)
    for position in range(1, len(row)):
        store(row, position, far)
    store(row, 0, splat(0.0))
    above_start, above_stop = -1, 0
    for i in range(len(query)):
        start, stop = max(i - left[i], 0), min(i + right[i] + 1, len(row) - 1)
        sample, diagonal, cell = splat(query[i, 0]), load(row, start), far
        for j in range(start, stop):
            cost = squared_difference(sample, load(block, j * leads))
            for lead in range(1, leads):
                other = squared_difference(splat(query[i, lead]), load(block, j * leads + lead))
                cost = add(cost, other)
            above = load(row, j + 1)
            if penalised:
                cell = add(cost, least(diagonal, add(least(above, cell), step)))
            else:
                cell = add(cost, least(least(diagonal, above), cell))
            store(row, j + 1, cell)
            diagonal = above
        for j in range(above_start, start):
            store(row, j + 1, far)
        for j in range(stop, above_stop):
            store(row, j + 1, far)
        above_start, above_stop = start, stop


@njit(inline="always")
def _aligned_rows(rows: int) -> NDArray[np.float64]:
    """A vector that straddles two cache lines takes twice as long to move."""
    spare = np.empty(rows * LANES + _CACHE_LINE_BYTES // 8)
    skip = -np.int64(spare.ctypes.data) % _CACHE_LINE_BYTES // 8
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)
