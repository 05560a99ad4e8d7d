"""The order in which the DTW core gets its templates, so that it can abandon its passes early."""

import numpy as np
from numpy.typing import NDArray

__all__: list[str] = []

Indices = NDArray[np.intp]


def likely_first(templates: NDArray[np.int16], lanes: int) -> Indices:
    """The indices of the distinct templates, in the order to load them. A pass takes ``lanes``.

    The first pass gets templates from all over the set, so that any query finds a near one and
    with it a tight bound. Each other pass gets templates that are alike, and so lose together.
    Of equal templates only the first is kept, as no other could win.
    """
    points = templates.reshape(len(templates), -1).astype(np.float64)
    distinct = np.sort(np.unique(points, axis=0, return_index=True)[1])
    if len(distinct) <= lanes:
        return distinct
    first_pass = distinct[_representatives(points[distinct], lanes)]
    others = np.setdiff1d(distinct, first_pass)
    return np.concatenate([first_pass, _alike_together(points, others, lanes)])


def _representatives(points: NDArray[np.float64], count: int) -> Indices:
    """Chooses, one by one, the point that most lowers the others' distances to a chosen one."""
    # Whole numbers, so these are exact and every computer makes the same choice.
    sizes = (points**2).sum(axis=1)
    squares = sizes[:, None] + sizes - 2 * points @ points.T
    # A query is not in the set, so no point stands for itself.
    np.fill_diagonal(squares, squares.max())
    # It is the ratio of a bound to a distance that tells how soon a pass is lost.
    logs = np.rint(1024 * np.log1p(squares))
    nearest, chosen = logs.max(axis=1), list[int]()
    for _ in range(count):
        totals = np.minimum(logs, nearest[:, None]).sum(axis=0)
        totals[chosen] = np.inf
        chosen.append(int(totals.argmin()))
        nearest = np.minimum(nearest, logs[:, chosen[-1]])
    return np.array(chosen)


def _alike_together(points: NDArray[np.float64], members: Indices, lanes: int) -> Indices:
    """Halves the members along their widest direction, again and again, into whole passes."""
    if len(members) <= lanes:
        return members
    centred = points[members] - points[members].mean(axis=0)
    widest = np.linalg.svd(centred, full_matrices=False)[2][0]
    widest *= np.sign(widest[np.abs(widest).argmax()])  # the sign of a singular vector is open
    members = members[np.argsort(centred @ widest, kind="stable")]
    half = -(-len(members) // (2 * lanes)) * lanes
    halves = members[:half], members[half:]
    return np.concatenate([_alike_together(points, part, lanes) for part in halves])
