"""The fast forms of banded DTW: a template in each vector lane, or one pair at a time.

Both round alike, so they give the same bits. ``left`` and ``right`` are those of a ``Reach``.
None stands for one lead, for no penalty and for no abandoning. Numba compiles each such case on
its own, which gives the common ones a loop with less in it and all the registers.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.definitions.lanes import (
    VECTOR_BYTES,
    add,
    add_square,
    farthest,
    least,
    least_of_lanes,
    load,
    splat,
    store,
    subtract,
)

Floats = NDArray[np.floating]
Integers = NDArray[np.int64]

_CACHE_LINE_BYTES = 64
_ROWS_A_CHECK = 8
"""Asking whether to abandon takes about half as long as a row."""


@compiled(nogil=True)
def fill_in_lanes(
    queries: Floats,
    templates: Floats,
    left: Integers,
    right: Integers,
    leads: int | None,
    penalty: float | None,
    out: Floats,
) -> None:
    """Fills ``out``, one row a query. A series is flat: each sample with all its leads."""
    count, values = templates.shape
    columns = values if leads is None else values // leads
    block, row = aligned_rows(values, out.dtype), aligned_rows(columns + 1, out.dtype)
    lanes = block.shape[1]
    for start in range(0, count, lanes):
        used = min(lanes, count - start)
        for position in range(values):
            for lane in range(used):
                block[position, lane] = templates[start + lane, position]
        for index in range(len(queries)):
            own = min(index, len(left) - 1)
            warp_lanes(queries[index], block, row, left[own], right[own], leads, penalty, None, 0.0)
            for lane in range(used):
                out[index, start + lane] = math.sqrt(row[0, lane])


@compiled(nogil=True)
def fill_singly(
    queries: Floats,
    templates: Floats,
    left: Integers,
    right: Integers,
    leads: int | None,
    penalty: float | None,
    out: Floats,
) -> None:
    """The same, pair by pair, for templates so few that most lanes would be empty."""
    for index in range(len(queries)):
        own = min(index, len(left) - 1)
        for column in range(len(templates)):
            out[index, column] = warp_pair(
                queries[index], templates[column], left[own], right[own], leads, penalty
            )


@compiled
def warp_lanes(
    query: NDArray[Any],
    block: NDArray[Any],
    row: NDArray[Any],
    left: Integers,
    right: Integers,
    leads: int | None,
    penalty: float | None,
    to_come: NDArray[Any] | None,
    limit: float,
) -> None:
    """Leaves the last cell of D in ``row[0]``.

    Each row of D overwrites the one above, column j at j + 1. Between rows, all outside the band
    is infinite. ``to_come[j]`` is the least that the columns from j on can add. Once every lane
    is sure to end above ``limit``, the work is abandoned and all lanes are infinite.
    """
    far, columns = farthest(row), len(row) - 1
    for j in range(columns):
        store(row, j + 1, far)
    store(row, 0, splat(row, 0))
    above_start, above_stop, cell = -1, 0, far
    for i in range(len(left)):
        start, stop = max(i - load(left, i), 0), min(i + load(right, i) + 1, columns)
        sample, diagonal, cell = splat(row, load(query, i)), load(row, start), far
        for j in range(start, stop):
            above = load(row, j + 1)
            best = best_step(row, diagonal, above, cell, penalty)
            if leads is None:
                cell = add_square(best, subtract(sample, load(block, j)))
            else:
                cell = add(best, _cost(query, block, i, j, leads))
            store(row, j + 1, cell)
            diagonal = above
        # Mostly one cell leaves the band. A plain store for it spares the set-up of a loop.
        store(row, start, far)
        if above_start + 1 < start or stop < above_stop:
            for j in range(above_start, start):
                store(row, j + 1, far)
            for j in range(stop, above_stop):
                store(row, j + 1, far)
        above_start, above_stop = start, stop

        if to_come is not None and i % _ROWS_A_CHECK == _ROWS_A_CHECK - 1:
            bound = far
            for j in range(start + 1, stop + 1):
                bound = least(bound, add(load(row, j), load(to_come, j)))
            if least_of_lanes(bound) > limit:
                cell = far
                break
    store(row, 0, cell)


@compiled
def warp_pair(
    query: Floats,
    template: Floats,
    left: Integers,
    right: Integers,
    leads: int | None,
    penalty: float | None,
) -> float:
    """The distance of one pair.

    A cell waits for its left neighbour, so two rows, an upper and a lower, advance together.
    """
    columns = len(template) if leads is None else len(template) // leads
    row = np.empty(columns + 1, template.dtype)
    far, zero = farthest(row), splat(row, 0)
    for j in range(columns):
        store(row, j + 1, far)
    store(row, 0, zero)
    above_start, above_stop, lower = -1, 0, far
    # An odd number of rows starts with row −1, which is 0 in column −1 and has no other cell.
    for i in range(-(len(left) % 2), len(left), 2):
        upper_start, upper_stop = (i - left[i], i + right[i] + 1) if i >= 0 else (0, 0)
        lower_start, lower_stop = i + 1 - left[i + 1], i + right[i + 1] + 2
        start = max(min(upper_start, lower_start), 0)
        stop = min(max(upper_stop, lower_stop), columns)
        upper_sample, lower_sample = load(query, max(i, 0)), load(query, i + 1)
        diagonal, upper, lower = load(row, start), far if i >= 0 else zero, far
        for j in range(start, stop):
            above, before = load(row, j + 1), upper
            upper = far
            if upper_start <= j < upper_stop:
                best = best_step(row, diagonal, above, before, penalty)
                if leads is None:
                    upper = add_square(best, subtract(upper_sample, load(template, j)))
                else:
                    upper = add(best, _cost(query, template, i, j, leads))
            best = best_step(row, before, upper, lower, penalty)
            lower = far
            if lower_start <= j < lower_stop:
                if leads is None:
                    lower = add_square(best, subtract(lower_sample, load(template, j)))
                else:
                    lower = add(best, _cost(query, template, i + 1, j, leads))
            store(row, j + 1, lower)
            diagonal = above
        for j in range(above_start, start):
            store(row, j + 1, far)
        for j in range(stop, above_stop):
            store(row, j + 1, far)
        above_start, above_stop = start, stop
    return math.sqrt(lower)


@compiled
def best_step(row: Floats, diagonal: Any, above: Any, beside: Any, penalty: float | None) -> Any:
    """``beside`` is the last to be known, so it comes last."""
    if penalty is None:
        return least(least(diagonal, above), beside)
    return least(diagonal, add(least(above, beside), splat(row, penalty)))


@compiled(inline="always")
def _cost(query: Floats, block: Floats, i: int, j: int, leads: int) -> Any:
    cost = splat(block, 0)
    for lead in range(leads):
        sample = splat(block, load(query, i * leads + lead))
        cost = add_square(cost, subtract(sample, load(block, j * leads + lead)))
    return cost


@compiled
def aligned_rows(rows: int, dtype: Any) -> NDArray[Any]:
    """Vectors of zeros. One that straddles two cache lines takes twice as long to move."""
    lanes = VECTOR_BYTES // np.empty(0, dtype).itemsize
    spare = np.empty((rows + 1) * lanes, dtype)
    for position in range(len(spare)):
        spare[position] = 0
    skip = -np.int64(spare.ctypes.data) % _CACHE_LINE_BYTES // spare.itemsize
    return spare[skip : skip + rows * lanes].reshape(rows, lanes)
