"""Pairs detected beats with reference beats."""

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled

UNPAIRED = -1


@compiled
def pair(
    reference: NDArray[np.int64], detected: NDArray[np.int64], window: int
) -> NDArray[np.int64]:
    """For each detected beat, the index of its reference beat or ``UNPAIRED``. Both are sorted."""
    partners = np.full(len(detected), UNPAIRED, np.int64)
    r = d = 0
    while r < len(reference) and d < len(detected):
        if detected[d] < reference[r]:
            if _belong_together(detected, d, reference, r, window):
                partners[d] = r
                r += 1
            d += 1
        else:
            if _belong_together(reference, r, detected, d, window):
                partners[d] = r
                d += 1
            r += 1
    return partners


@compiled
def _belong_together(
    early: NDArray[np.int64], i: int, late: NDArray[np.int64], j: int, window: int
) -> bool:
    """``early[i]`` yields ``late[j]`` to a closer successor, unless that has a better partner."""
    gap = late[j] - early[i]
    if gap > window:
        return False
    if i + 1 == len(early):
        return True
    other_gap = abs(late[j] - early[i + 1])
    return gap < other_gap or (j + 1 < len(late) and abs(late[j + 1] - early[i + 1]) < other_gap)
