"""Banded DTW as it is defined, on the whole matrix, and the path that it takes."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.compiled import compiled
from beatwarp.model.definitions.band import Band, reach_of
from beatwarp.model.definitions.inputs import as_series, check_leads, not_negative, safe_scale


def warping_path(
    query: ArrayLike, template: ArrayLike, band: Band = "entropy", *, step_penalty: float = 0.0
) -> tuple[NDArray[np.int64], float]:
    """The best alignment of one pair, as rows (i, j), and its distance.

    ``query`` and ``template`` are (n,) or (n, leads). The rest is as for ``distances``.
    Of equally good steps, the diagonal one is taken.
    """
    queries, query_peak = as_series(np.asanyarray(query)[None], "query")
    templates, template_peak = as_series(np.asanyarray(template)[None], "template")
    check_leads(queries, templates)
    left, right = reach_of(band, queries, templates.shape[1])
    penalty = not_negative(step_penalty, "step_penalty")
    scale = safe_scale(max(query_peak, template_peak, math.sqrt(penalty)))
    penalty = penalty * scale * scale
    sums = _accumulate(queries[0] * scale, templates[0] * scale, left[0], right[0], penalty)
    return _trace_back(sums, penalty), math.sqrt(sums[-1, -1]) / scale


@compiled
def _accumulate(
    query: NDArray[np.float64],
    template: NDArray[np.float64],
    left: NDArray[np.int64],
    right: NDArray[np.int64],
    penalty: float,
) -> NDArray[np.float64]:
    """D[i, j] is kept at [i + 1, j + 1], so that row and column −1 exist."""
    sums = np.full((len(query) + 1, len(template) + 1), np.inf)
    sums[0, 0] = 0
    for i in range(len(query)):
        for j in range(max(i - left[i], 0), min(i + right[i] + 1, len(template))):
            cost = 0.0
            for lead in range(query.shape[1]):
                cost += (query[i, lead] - template[j, lead]) ** 2
            best = min(sums[i, j], sums[i, j + 1] + penalty, sums[i + 1, j] + penalty)
            sums[i + 1, j + 1] = cost + best
    return sums


@compiled
def _trace_back(sums: NDArray[np.float64], penalty: float) -> NDArray[np.int64]:
    i, j = sums.shape[0] - 2, sums.shape[1] - 2
    path = np.zeros((i + j + 1, 2), np.int64)
    step = len(path) - 1
    while i or j:
        path[step] = i, j
        step -= 1
        diagonal, above, beside = sums[i, j], sums[i, j + 1] + penalty, sums[i + 1, j] + penalty
        if i and j and diagonal <= min(above, beside):
            i, j = i - 1, j - 1
        elif j == 0 or (i and above <= beside):
            i -= 1
        else:
            j -= 1
    return path[step:]
