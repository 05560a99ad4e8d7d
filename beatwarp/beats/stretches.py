"""Parts of a long signal or of a long row of beats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The first index and the end of each run of true values, one a row."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def by_stretch(times: NDArray[Any], length: float) -> list[NDArray[np.intp]]:
    """The indices of rising ``times``, parted at each multiple of ``length``. No part is empty."""
    edges = np.flatnonzero(np.diff(times // length)) + 1
    return np.split(np.arange(len(times)), edges) if len(times) else []
