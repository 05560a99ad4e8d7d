"""What is usual among the beats round each beat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beatwarp.second_look.layers import Floats

Mask = NDArray[np.bool_]


def shifted(values: Floats | Mask, beats: int) -> Floats:
    """The value of the beat so many later, or earlier if ``beats`` is negative, or NaN."""
    edge = np.full(abs(beats), np.nan, np.float32)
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
    among = among if among.any() else ~among
    members, width = rows[among], min(2 * reach + 1, int(among.sum()))
    totals = np.cumsum(np.vstack([np.zeros_like(members[:1]), members]), axis=0, dtype=np.float64)
    firsts = np.clip(np.cumsum(among) - among - reach, 0, len(members) - width)
    own = (among & (width > 1))[:, None]
    near = (totals[width:] - totals[:-width]).astype(np.float32)[firsts]
    return (near - own * rows) / (np.float32(width) - own)
