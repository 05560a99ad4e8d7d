"""One pair with a fixed radius, in one compiled call: loops ask for that, a pair at a time."""

import math

import numpy as np

from beatwarp.compiled import compiled
from beatwarp.model.definitions.inputs import SAFE_MAGNITUDE, largest_magnitude
from beatwarp.model.definitions.kernel import Floats, best_step, warp_pair
from beatwarp.model.definitions.lanes import (
    VECTOR_BYTES,
    add,
    add_square,
    from_next_lane,
    from_previous_lane,
    load,
    load_run,
    store,
    subtract,
)

_LANES = VECTOR_BYTES // 8
_MIDDLE = _LANES // 2


@compiled(nogil=True)
def fill_pair(
    query: Floats, template: Floats, radius: int, penalty: float | None, out: Floats
) -> bool:
    """Fills ``out``, which is 1 × 1. False if anything needs scaling or an error message."""
    n, m = len(query), len(template)
    peak = max(largest_magnitude(query), largest_magnitude(template))
    if n == 0 or m == 0 or not 1 / SAFE_MAGNITUDE < peak < SAFE_MAGNITUDE:
        return False
    if penalty is not None and not 0 < penalty < SAFE_MAGNITUDE:
        return False
    if n == m and radius < _LANES:
        out[0, 0] = _warp_narrow(query, template, radius, penalty)
        return True
    left, right = np.empty(n, np.int64), np.empty(n, np.int64)
    for i in range(n):
        left[i], right[i] = radius + max(n - m, 0), radius + max(m - n, 0)
    out[0, 0] = warp_pair(query, template, left, right, None, penalty)
    return True


@compiled
def _warp_narrow(query: Floats, template: Floats, radius: int, penalty: float | None) -> float:
    """The cells of an anti-diagonal do not wait for each other, and here they fit one vector.

    With a = lane − _MIDDLE, step p has the cells (p − a, p + a) in ``even``, and their right
    neighbours in ``odd``. A cell outside the band or the matrix gets an infinite difference.
    """
    n = len(query)
    backwards, forwards = np.empty(n + _LANES), np.empty(n + _LANES)
    for at in range(n + _LANES):
        backwards[at], forwards[at] = np.inf, -np.inf
    for i in range(n):
        store(backwards, _MIDDLE + i, load(query, n - 1 - i))
        store(forwards, _MIDDLE + i, load(template, i))
    rows = np.empty((4, _LANES))
    for lane in range(_LANES):
        a = lane - _MIDDLE
        rows[0, lane] = 0 if abs(2 * a) <= radius else np.inf
        rows[1, lane] = 0 if abs(2 * a + 1) <= radius else np.inf
        rows[2, lane], rows[3, lane] = 0 if a == 0 else np.inf, np.inf
    outside_even, outside_odd, even, odd = (
        load(rows, 0),
        load(rows, 1),
        load(rows, 2),
        load(rows, 3),
    )

    # Lane 0 of `even` is outside every such band, so what goes round the ends does no harm.
    for p in range(n):
        samples = load_run(backwards, n - 1 - p)
        difference = add(subtract(samples, load_run(forwards, p)), outside_even)
        even = add_square(best_step(rows, even, odd, from_previous_lane(odd), penalty), difference)
        difference = add(subtract(samples, load_run(forwards, p + 1)), outside_odd)
        odd = add_square(best_step(rows, odd, even, from_next_lane(even), penalty), difference)
    store(rows, 0, even)
    return math.sqrt(rows[0, _MIDDLE])
