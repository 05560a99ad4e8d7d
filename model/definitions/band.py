"""Which cells of the DTW matrix a path may use."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.compiled import compiled
from beatwarp.errors import BeatwarpError
from beatwarp.model.definitions.entropy import BINS, rolling_entropy
from beatwarp.model.definitions.inputs import Series, not_negative, whole_number

Band = Literal["entropy", "itakura"] | int | ArrayLike | None


class Reach(NamedTuple):
    """Row i of a query spans the columns from i − left[i] to i + right[i].

    Both are (queries, n), or (1, n) if all queries share them.
    """

    left: NDArray[np.int64]
    right: NDArray[np.int64]


def entropy_band(
    query: ArrayLike,
    *,
    w_min: int | None = None,
    w_max: int | None = None,
    k: float = 2.0,
    window: int | None = None,
    bins: int = BINS,
) -> NDArray[np.int64]:
    """A radius for each sample: wide where the query is busy, narrow where it is flat.

    w[i] = ⌊w_min + (w_max − w_min) / (1 + exp(−k · (H[i] − mean H)))⌋

    Parameters
    ----------
    query
        (n,), (series, n) or (series, n, leads). Several leads share one band.
    w_min, w_max
        The limits of the radius. By default 1% of n, at least 1, and 10% of n, at least 3.
    k
        The steepness of the sigmoid, for each bit of entropy.
    window, bins
        L and B of the rolling entropy H. By default 3/16 of n, and 10.

    Returns
    -------
    (n,) for one series given as (n,), else (series, n).
    """
    entropies = rolling_entropy(query, window=window, bins=bins)
    n = entropies.shape[-1]
    radii = _sigmoid(
        entropies.reshape(-1, n), *radius_limits(n, w_min, w_max), not_negative(k, "k")
    )
    return radii.reshape(entropies.shape)


@compiled
def _sigmoid(entropies: NDArray[np.float64], w_min: int, w_max: int, k: float) -> NDArray[np.int64]:
    radii = np.empty(entropies.shape, np.int64)
    for series, profile in enumerate(entropies):
        mean = profile.mean()
        for i, entropy in enumerate(profile):
            radii[series, i] = w_min + int((w_max - w_min) / (1 + math.exp(-k * (entropy - mean))))
    return radii


def radius_limits(n: int, w_min: int | None, w_max: int | None) -> tuple[int, int]:
    """Fills in the defaults. A default gives way to the limit that is set."""
    narrow = max(round(n / 100), 1) if w_min is None else whole_number(w_min, "w_min", 0)
    wide = max(round(n / 10), 3, narrow) if w_max is None else whole_number(w_max, "w_max", 0)
    if w_min is not None and narrow > wide:
        raise BeatwarpError(f"w_min ({w_min}) must not be above w_max ({w_max}).")
    return min(narrow, wide), wide


def reach_of(band: Band, queries: Series, columns: int) -> Reach:
    """The cells that ``band`` allows these queries against templates of length ``columns``.

    Where the lengths differ, a band widens by that difference on the side of the last cell.
    """
    count, n, _ = queries.shape
    widest = max(n, columns)
    if isinstance(band, str):
        if band == "itakura":
            if n != columns:
                raise BeatwarpError(
                    f"A query has {n} samples but a template has {columns}: "
                    "resample them to one length, or use another band than 'itakura'."
                )
            return _itakura(n)
        if band != "entropy":
            raise BeatwarpError(
                f"There is no band {band!r}: use 'entropy', 'itakura', a radius, "
                "an array of radii or None."
            )
        radii = entropy_band(queries)
    elif band is None or np.isscalar(band):
        radii = np.empty((1, n), np.int64)
        radii.fill(widest if band is None else min(whole_number(band, "A radius", 0), widest))
    else:
        radii = np.minimum(_given_radii(band, count, n), widest).astype(np.int64, order="C")
    if n == columns:
        return Reach(radii, radii)
    return Reach(radii + max(n - columns, 0), radii + max(columns - n, 0))


def count_cells(reach: Reach) -> NDArray[np.int64]:
    """How many cells of an n × n matrix lie inside the band, for each query."""
    rows = np.arange(reach.left.shape[1])
    return np.asarray(
        (np.minimum(reach.left, rows) + np.minimum(reach.right, rows[::-1]) + 1).sum(1)
    )


def _itakura(n: int) -> Reach:
    """The parallelogram whose sides have the slopes 2 and 1/2."""
    done = np.arange(n, dtype=np.int64)[None]
    to_go = n - 1 - done
    return Reach(np.minimum(done // 2, to_go), np.minimum(done, to_go // 2))


def _given_radii(band: ArrayLike, count: int, n: int) -> NDArray[np.float64]:
    try:
        radii = np.asarray(band, np.float64)
    except (TypeError, ValueError):
        raise BeatwarpError(
            "band is no array of numbers: give one radius for each sample."
        ) from None
    if radii.shape not in ((), (n,), (1, n), (count, n)):
        raise BeatwarpError(
            f"band has the shape {radii.shape}: give one radius for each sample, "
            f"as ({n},) or ({count}, {n})."
        )
    wrong = ~(radii >= 0) | (radii != np.floor(radii))
    if wrong.any():
        raise BeatwarpError(
            f"A radius must be a whole number of at least 0, not {radii[wrong][0]:g}."
        )
    return np.broadcast_to(radii, (len(radii) if radii.ndim == 2 else 1, n))
