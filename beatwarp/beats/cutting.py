"""Cuts beats out of a signal. Each finding filters in its own way, and then cuts here."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beatwarp.model.contract.config import GAP


def recorded(words: NDArray[np.int16], indices: NDArray[np.int64]) -> NDArray[np.float64]:
    """The words at ``indices``, with NaN in a gap. The signal's ends are held."""
    values = words.take(indices, mode="clip")
    return np.where(values == GAP, np.nan, values)


def bridged(words: NDArray[np.int16], first: int, end: int) -> NDArray[np.float32]:
    """The words from ``first`` to ``end``, fit to filter: a line across each gap, level ends."""
    part = words[max(first, 0) : max(end, 0)]
    if len(part) and part.min() != GAP:
        before = max(-first, 0)
        return np.pad(part, (before, end - first - before - len(part)), "edge").astype(np.float32)
    present = np.flatnonzero(part != GAP)
    if not len(present):
        return np.zeros(end - first, np.float32)
    line = np.interp(np.arange(first, end), present + max(first, 0), part[present])
    return line.astype(np.float32)


def windows(signal: NDArray[np.floating], firsts: NDArray[np.int64], length: int) -> NDArray:
    """A row of ``length`` samples from each of ``firsts`` on. All must lie inside the signal."""
    return sliding_window_view(signal, length)[firsts]
