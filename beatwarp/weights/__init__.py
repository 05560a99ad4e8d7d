"""What training has fitted. Each ``NAME.npz`` has a card, ``NAME.md``: data, command and scores."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.errors import BeatwarpError

__all__: list[str] = []

FOLDER = Path(__file__).parent
VERSION = 1

Weights = dict[str, NDArray[Any]]


@cache
def load(name: str) -> Weights:
    """The arrays by their names. Floats are stored in 16 bits, and come back in 32."""
    with np.load(FOLDER / f"{name}.npz") as stored:
        arrays = dict(stored)
    if arrays.pop("version") != VERSION:
        raise BeatwarpError(f"The weights '{name}' are of another beatwarp: install it again.")
    return {key: x.astype(np.float32) if x.dtype == np.float16 else x for key, x in arrays.items()}
