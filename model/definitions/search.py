"""The nearest template of each query."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.model.definitions.band import Band
from beatwarp.model.definitions.comparison import Comparison, comparison_of
from beatwarp.model.definitions.kernel import Integers
from beatwarp.model.definitions.matrix import matrix_of
from beatwarp.model.definitions.sieve import UNDECIDED, sift

Nearest = tuple[NDArray[np.int64], NDArray[Any]]

_FEWEST_TEMPLATES, _FEWEST_CELLS = 64, 30_000
"""With fewer templates, or fewer cells for a query, the whole matrix is as quick as the sieve."""
_DISTANCES_AT_A_TIME = 1 << 22


def nearest(
    queries: ArrayLike,
    templates: ArrayLike,
    band: Band = "entropy",
    *,
    step_penalty: float = 0.0,
    threads: int = 1,
    dtype: DTypeLike = np.float64,
) -> Nearest:
    """The nearest template of each query under DTW, without computing every distance.

    Parameters
    ----------
    queries, templates, band, step_penalty, threads, dtype
        As for ``distances``.

    Returns
    -------
    indices, least
        Each (queries,). Bit for bit, they are ``argmin`` and ``min`` of each row of ``distances``.
        So of equally near templates, the first wins.

    Examples
    --------
    >>> nearest([0, 1, 0, 0], [[1, 1, 1, 1], [0, 0, 1, 0]], band=1)
    (array([1]), array([0.]))
    """
    comparison = comparison_of(queries, templates, band, step_penalty, threads, dtype)
    if not len(comparison.templates):
        raise BeatwarpError("templates is empty, so none can be the nearest: give at least one.")
    return _search(comparison, np.full(len(comparison.queries), -1))


def nearest_other(
    queries: ArrayLike,
    templates: ArrayLike,
    barred: Integers,
    band: Band,
    step_penalty: float,
    threads: int = 1,
) -> Nearest:
    """Among two or more templates, the nearest but for ``barred[i]``, which is query i itself."""
    return _search(
        comparison_of(queries, templates, band, step_penalty, threads, np.float64), barred
    )


def _search(comparison: Comparison, barred: Integers) -> Nearest:
    """Query i may not choose the template ``barred[i]``, where that is not negative."""
    count = len(comparison.templates)
    indices = np.full(len(barred), UNDECIDED)
    least = np.empty(len(barred), comparison.templates.dtype)
    large = count >= _FEWEST_TEMPLATES and comparison.cells_a_query >= _FEWEST_CELLS
    # Undoing a scale can overflow or underflow, and so make ties that the sieve does not see.
    if large and len(barred) and comparison.scale == 1:
        sift(comparison, barred, indices, least)

    undecided, size = np.flatnonzero(indices == UNDECIDED), _DISTANCES_AT_A_TIME // count + 1
    for start in range(0, len(undecided), size):
        queries = undecided[start : start + size]
        matrix = matrix_of(comparison if len(queries) == len(barred) else comparison.only(queries))
        rows = np.flatnonzero(barred[queries] >= 0)
        matrix[rows, barred[queries[rows]]] = np.inf
        winners = matrix.argmin(axis=1)
        indices[queries], least[queries] = winners, matrix[np.arange(len(queries)), winners]
    return indices, least
