"""Thins a set of recordings out to those whose mean MEE differs most."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp.errors import BeatwarpError
from beatwarp.screening.recording import Screening


def mean_mee(screening: Screening) -> float:
    """Without the first and last beat, which the edges may cut. NaN if there is no beat."""
    mee = screening.mee[1:-1] if len(screening.mee) > 2 else screening.mee
    return float(mee.mean()) if len(mee) else math.nan


def diverse_subset(values: ArrayLike, keep: int) -> NDArray[np.int64]:
    """The indices of ``keep`` values: the median, then always the furthest from those taken.

    NaN is never taken. A smaller subset is the start of a larger one.
    """
    numbers = np.asarray(values, np.float64)
    usable = np.flatnonzero(np.isfinite(numbers))
    if not 1 <= keep <= len(usable):
        raise BeatwarpError(
            f"Cannot keep {keep} of {len(usable)} usable recordings: "
            "keep at least one, and no more than there are."
        )
    numbers = numbers[usable]
    taken = [np.argsort(numbers, kind="stable")[(len(numbers) - 1) // 2]]
    room = np.full(len(numbers), np.inf)
    while len(taken) < keep:
        room = np.minimum(room, np.abs(numbers - numbers[taken[-1]]))
        room[taken[-1]] = -1
        taken.append(room.argmax())
    return usable[taken]
