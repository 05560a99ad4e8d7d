"""The table of beats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.model.contract.messages import Label

LETTERS = np.array([label.name for label in Label])
"""Turns an array of labels into their letters."""


def label_numbers(letters: NDArray[np.str_]) -> NDArray[np.int64]:
    return np.select([letters == label.name for label in Label], list(Label))


class Beats(dict[str, NDArray[Any]]):
    """The columns of ``beats.csv``, by key or as attributes. Each has one entry a beat."""

    sample: NDArray[np.int64]
    """The R wave, counted from the start of the input at the input's own rate."""
    time_s: NDArray[np.float64]
    live_label: NDArray[np.str_]
    """N, S, V or Q, as the chip said at the time."""
    label: NDArray[np.str_]
    """The same, after the second look."""
    family: NDArray[np.int32]
    distance: NDArray[np.int32]
    """To the nearest template, in the chip's counts."""
    found_by: NDArray[np.str_]
    """Is "both", "host" if the chip missed the beat, or "chip" if the second look rejects it."""
    rhythm: NDArray[np.str_]
    """``af`` in atrial fibrillation, ``vf`` in ventricular fibrillation or flutter, or empty."""

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in self:
            raise AttributeError(f"Beats has no column {name!r}, only {', '.join(self)}.")
        return self[name]
