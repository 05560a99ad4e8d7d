"""The distance from every query to every template."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from beatwarp.model.definitions.band import Band, Reach
from beatwarp.model.definitions.comparison import Comparison, comparison_of
from beatwarp.model.definitions.kernel import Floats, fill_in_lanes, fill_singly
from beatwarp.model.definitions.lanes import VECTOR_BYTES
from beatwarp.model.definitions.pair import fill_pair

_FEW_TEMPLATES = 2
"""A full block of lanes takes about as long as three single pairs."""
_FLOAT64 = np.dtype(np.float64)


def distances(
    queries: ArrayLike,
    templates: ArrayLike,
    band: Band = "entropy",
    *,
    step_penalty: float = 0.0,
    threads: int = 1,
    dtype: DTypeLike = np.float64,
) -> NDArray[Any]:
    """DTW distances as a matrix, one row a query: the root of the least sum of squared differences.

    Parameters
    ----------
    queries, templates
        (n,) for one series, (series, n), or (series, n, leads), where a cell's cost is summed
        over the leads. They are not normalised.
    band
        ``"entropy"`` for each query's own ``entropy_band``; a radius r for −r ≤ j − i ≤ r, so
        that 0 is Euclidean; radii as (n,) or (queries, n); ``"itakura"``; or None for no limit.
        With templates of another length m, a radius r allows
        −r − max(n − m, 0) ≤ j − i ≤ r + max(m − n, 0).
    step_penalty
        Added to the sum for each step off the diagonal.
    threads
        How many threads share the queries.
    dtype
        The type of the arithmetic and of the result: float64, or float32 for twice the speed.
        float32 keeps about seven digits, so take a large offset out first. Its largest magnitude
        must be 0 or lie between 1e-30 and 1e30. In float64 any finite magnitude is safe.

    Returns
    -------
    ndarray
        (queries, templates). A missing or infinite sample raises ``BeatwarpError``.

    Examples
    --------
    >>> distances([0, 3, 0, 0], [[0, 0, 3, 0], [0, 0, 0, 0]], band=1)
    array([[0., 3.]])
    """
    # For one plain pair, the general checks would take several times as long as the work.
    if (
        type(queries) is type(templates) is np.ndarray
        and queries.ndim == templates.ndim == 1
        and queries.dtype is templates.dtype is _FLOAT64
        and type(band) is type(threads) is int
        and 0 <= band < 1 << 31
        and threads == 1
        and (type(step_penalty) is float or (type(step_penalty) is int and step_penalty == 0))
        and dtype is np.float64
    ):
        out = np.empty((1, 1))
        if fill_pair(queries.ravel(), templates.ravel(), band, step_penalty or None, out):
            return out

    return matrix_of(comparison_of(queries, templates, band, step_penalty, threads, dtype))


def matrix_of(comparison: Comparison) -> Floats:
    queries, templates, _, leads, penalty, scale = comparison[:6]
    lanes = VECTOR_BYTES // templates.itemsize
    if comparison.one_radius and len(templates) < min(len(queries), lanes // 2):
        return matrix_of(_swapped(comparison)).T.copy()
    out = np.empty((len(queries), len(templates)), templates.dtype)
    kernel = fill_in_lanes if len(templates) > _FEW_TEMPLATES else fill_singly

    def fill(part: Comparison, place: slice) -> None:
        kernel(part.queries, templates, *part.reach, leads, penalty, out[place])

    comparison.in_pieces(fill)
    return out if scale == 1 else out / scale


def _swapped(comparison: Comparison) -> Comparison:
    """A band that is the same for every row is symmetric, so the larger set can fill the lanes."""
    left, right = (np.full((1, comparison.columns), side[0, 0]) for side in comparison.reach)
    return comparison._replace(
        queries=comparison.templates, templates=comparison.queries, reach=Reach(right, left)
    )
