"""What is usual among the beats round each beat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.second_look.shapes import Floats

Mask = NDArray[np.bool_]


def shifted(values: Floats | Mask, beats: int, absent: float = np.nan) -> Floats:
    """The value of the beat so many later, or earlier if ``beats`` is negative."""
    edge = np.full(abs(beats), absent, np.float32)
    return np.concatenate([edge, np.asarray(values, np.float32), edge])[abs(beats) + beats :][
        : len(values)
    ]


def quantiles(values: Floats, among: Mask, reach: int, *shares: float) -> list[Floats]:
    """Over the ``reach`` beats of ``among`` to each side. NaN values do not count."""
    among = among & ~np.isnan(values)
    if not among.any():
        among = ~np.isnan(values)
    if not among.any():
        return [values] * len(shares)
    width = min(2 * reach, int(among.sum()))
    step = max(reach // 8, 1)  # wide windows change slowly, so few of them are sorted
    windows = np.sort(sliding_window_view(values[among], width)[::step], axis=1)
    rows = np.clip((np.cumsum(among) - reach) // step, 0, len(windows) - 1)
    return [windows[rows, round(share * (width - 1))] for share in shares]


def median(values: Floats, among: Mask, reach: int) -> Floats:
    return quantiles(values, among, reach, 0.5)[0]


def mean_of_others(rows: Floats, among: Mask, reach: int) -> Floats:
    """The mean row of the ``reach`` beats of ``among`` to each side, without the beat itself."""
    means = np.empty_like(rows)
    _mean_of_others(rows, np.flatnonzero(among if among.any() else ~among), reach, means)
    return means


@compiled(fastmath=True)
def _mean_of_others(rows: Floats, members: NDArray[np.intp], reach: int, means: Floats) -> None:
    total = np.zeros(rows.shape[1])
    first = end = passed = 0
    for i in range(len(rows)):
        while end < min(max(passed, reach) + reach + 1, len(members)):
            for k in range(len(total)):
                total[k] += rows[members[end], k]
            end += 1
        while end - first > 2 * reach + 1:
            for k in range(len(total)):
                total[k] -= rows[members[first], k]
            first += 1
        is_member = passed < len(members) and members[passed] == i
        own = int(is_member and end - first > 1)
        scale = 1 / (end - first - own)
        for k in range(len(total)):
            means[i, k] = (total[k] - own * rows[i, k]) * scale
        passed += is_member
