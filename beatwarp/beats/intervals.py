"""The time from beat to beat."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def intervals(times: ArrayLike, after_gap: ArrayLike = False) -> NDArray[np.float64]:
    """The RR interval that ends at each beat, in the unit of ``times``.

    It is NaN for the first beat, and for one that comes ``after_gap``.
    """
    return np.where(after_gap, np.nan, np.diff(times, prepend=np.nan))
