"""Cuts beats out of a lead, and turns them into vectors that can be compared."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import convolution_matrix

from beatwarp.beats.cutting import bridged, windows
from beatwarp.second_look.layers import Floats

LENGTH, R_INDEX = 128, 56
"""A wave has 180 samples a second, from 311 ms before its R wave."""
P_WAVE, QRS, T_WAVE = slice(8, 46), slice(41, 77), slice(77, 117)
TINY = np.float32(1e-6)

_SMOOTH = np.convolve(np.convolve(np.ones(6), np.ones(7)), [-1, 0, 0, 4, 0, 0, -1]) / 84
"""Passes 30 Hz, and nulls the mains at 50 and 60 Hz."""
_EDGE = len(_SMOOTH) // 2
_RAW_LENGTH = 2 * LENGTH + len(_SMOOTH) - 1
_TO_WAVE = convolution_matrix(_SMOOTH, _RAW_LENGTH, "valid")[::2].T.astype(np.float32, order="C")


def cut(words: NDArray[np.int16], times: NDArray[np.float64]) -> Floats:
    """A row of unfiltered samples round each of the rising ``times``, which may be fractional."""
    firsts = times.astype(np.int64) - 2 * R_INDEX - _EDGE
    signal = bridged(words, firsts.min(), firsts.max() + _RAW_LENGTH + 1)
    rows = windows(signal, firsts - firsts.min(), _RAW_LENGTH + 1)
    return rows[:, :-1] + (times % 1).astype(np.float32)[:, None] * np.diff(rows)


def smoothed(raw: Floats) -> Floats:
    """The wave of each row that ``cut`` gave."""
    return raw @ _TO_WAVE


def roughness(raw: Floats) -> Floats:
    """What smoothing takes out, such as muscle noise and pacing spikes, at 90 values a second."""
    bends = np.abs(np.diff(raw[:, _EDGE - 1 :][:, : 2 * LENGTH + 2], 2))
    return (bends.reshape(-1, 4) @ np.full(4, 0.25, np.float32)).reshape(len(raw), -1)


def dot(rows: Floats, others: Floats) -> Floats:
    """Of each row with its partner."""
    return np.einsum("ij,ij->i", rows, others)


def unit(rows: Floats) -> Floats:
    return rows / np.sqrt(dot(rows, rows) + TINY)[:, None]


def levelled(rows: Floats) -> Floats:
    """Without each row's mean and slope, which are mostly baseline wander."""
    ramp = unit(np.linspace(-1, 1, rows.shape[1], dtype=np.float32)[None])
    rows = rows - (np.einsum("ij->i", rows) / rows.shape[1])[:, None]
    return rows - (rows @ ramp.T) * ramp


def outline(waves: Floats) -> Floats:
    """The QRS complex in full and the T wave thinned out, in 48 numbers."""
    level = levelled(waves[:, QRS.start : T_WAVE.stop])
    width = QRS.stop - QRS.start
    return np.hstack([level[:, :width], level[:, width + 2 :: 3][:, :12]])
