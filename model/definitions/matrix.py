"""The distance from every query to every template."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.model.definitions.band import Band, Reach, reach_of
from beatwarp.model.definitions.inputs import (
    Series,
    as_series,
    check_comparable,
    not_negative,
    safe_scale,
    whole_number,
)
from beatwarp.model.definitions.kernel import fill_in_lanes, fill_singly
from beatwarp.model.definitions.lanes import LANES

_CELLS_AT_A_TIME = 10**10
"""Under a second of work. Compiled code is deaf to Ctrl-C until it returns."""
_FEW_TEMPLATES = 2
"""A full block of lanes takes about as long as three single pairs."""


def distances(
    queries: ArrayLike,
    templates: ArrayLike,
    band: Band = "entropy",
    *,
    step_penalty: float = 0.0,
    threads: int = 1,
) -> NDArray[np.float64]:
    """DTW distances as a matrix, one row a query: the root of the least sum of squared differences.

    Parameters
    ----------
    queries, templates
        (n,) for one series, (series, n), or (series, n, leads), where a cell's cost is summed
        over the leads. They are not normalised.
    band
        ``"entropy"`` for each query's own ``entropy_band``; a radius r for |i − j| ≤ r, so that 0
        is Euclidean; radii as (n,) or (queries, n); ``"itakura"``; or None for no limit, which
        alone lets queries and templates differ in length.
    step_penalty
        Added to the sum for each step off the diagonal.
    threads
        How many threads share the queries.
    """
    rows, query_peak = as_series(queries, "queries")
    columns, template_peak = as_series(templates, "templates")
    check_comparable(rows, columns, banded=band is not None)
    penalty = not_negative(step_penalty, "step_penalty")
    threads = whole_number(threads, "threads", 1)

    # A band that is the same for every row is symmetric, so the larger set can fill the lanes.
    if len(columns) < min(len(rows), LANES // 2) and (band is None or isinstance(band, int)):
        return distances(columns, rows, band, step_penalty=penalty, threads=threads).T.copy()

    reach = reach_of(band, rows, columns.shape[1])
    scale = safe_scale(max(query_peak, template_peak, math.sqrt(penalty)))
    if scale == 1:
        return _in_pieces(rows, columns, reach, penalty, threads)
    return (
        _in_pieces(rows * scale, columns * scale, reach, penalty * scale * scale, threads) / scale
    )


def _in_pieces(
    queries: Series, templates: Series, reach: Reach, penalty: float, threads: int
) -> NDArray[np.float64]:
    out = np.empty((len(queries), len(templates)))
    fill_distances = fill_in_lanes if len(templates) > _FEW_TEMPLATES else fill_singly
    leads, step = queries.shape[2] if queries.shape[2] > 1 else None, penalty or None
    if threads == 1 and queries.shape[1] * len(queries) * templates.size < _CELLS_AT_A_TIME:
        fill_distances(queries, templates, reach.left, reach.right, leads, step, out)
    elif out.size:
        width = min(int(reach.left.mean() + reach.right.mean()) + 1, queries.shape[1])
        affordable = max(_CELLS_AT_A_TIME // (width * templates.size), LANES)
        size = min(affordable, -(-len(queries) // threads))

        def fill(start: int) -> None:
            piece = slice(start, start + size)
            left, right = (side[piece] if len(side) > 1 else side for side in reach)
            fill_distances(queries[piece], templates, left, right, leads, step, out[piece])

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, range(0, len(queries), size)))
    return out
