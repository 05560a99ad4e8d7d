"""Cuts beats out of a lead, and turns them into vectors that can be compared."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp.compiled import compiled
from beatwarp.model.contract.config import GAP

Floats = NDArray[np.float32]

LENGTH, R_INDEX = 128, 56
"""A shape has 180 samples a second, from 311 ms before the middle of its QRS complex."""
P_WAVE, QRS, T_WAVE = slice(8, 46), slice(41, 77), slice(77, 117)
TINY = np.float32(1e-6)

_SMOOTH = np.convolve(np.convolve(np.ones(6), np.ones(7)), [-1, 0, 0, 4, 0, 0, -1]) / 84
"""Passes 30 Hz, and nulls the mains at 50 and 60 Hz."""
_REACH = 30
"""How far from the detector's mark the middle of a QRS complex is sought, in input samples."""


class Shapes(NamedTuple):
    """One row for each beat."""

    waves: Floats
    times: NDArray[np.float64]
    """The middle of the QRS complex, in input samples."""
    whole: NDArray[np.bool_]
    """No sample of the QRS complex is missing."""


def cut(words: NDArray[np.int16], samples: NDArray[np.int64]) -> Shapes:
    """Each beat is centred on its slopes, so that it lies alike whichever peak was marked."""
    count = len(samples)
    shapes = Shapes(np.empty((count, LENGTH), np.float32), np.empty(count), np.ones(count, bool))
    _cut(words, np.ascontiguousarray(samples), _SMOOTH.astype(np.float32), *shapes)
    return shapes


@compiled(fastmath=True)
def _cut(
    words: NDArray[np.int16],
    samples: NDArray[np.int64],
    taps: Floats,
    waves: Floats,
    times: NDArray[np.float64],
    whole: NDArray[np.bool_],
) -> None:
    mark = 2 * R_INDEX + _REACH
    smooth = np.empty(2 * LENGTH + 2 * _REACH, np.float32)
    raw = np.empty(len(smooth) + len(taps), np.float32)
    for beat in range(len(samples)):
        middle = mark + len(taps) // 2
        for step in (-1, 1):  # outwards, so that a missing sample repeats the one nearer the beat
            held = raw[middle] if step > 0 else np.float32(0)
            for i in range(middle, len(raw) if step > 0 else -1, step):
                at = samples[beat] + i - middle
                if 0 <= at < len(words) and words[at] != GAP:
                    held = np.float32(words[at])
                elif abs(i - middle) < _REACH:
                    whole[beat] = False
                raw[i] = held
        for i in range(len(smooth)):
            smooth[i] = 0
        for j in range(len(taps)):
            tap, delayed = taps[j], raw[j:]
            for i in range(len(smooth)):
                smooth[i] += tap * delayed[i]

        centre = float(mark)
        for _ in range(3):
            total, moment = 1e-9, 0.0
            for i in range(int(centre) - 44, int(centre) + 46):
                weight = (1 - ((i - centre) / 46) ** 2) * (smooth[i + 2] - smooth[i - 2]) ** 2
                total += weight
                moment += weight * (i - centre)
            centre = min(max(centre + moment / total, mark - _REACH), mark + _REACH)
        times[beat] = samples[beat] + centre - mark
        first, part = int(centre) - 2 * R_INDEX, centre - int(centre)
        for i in range(LENGTH):
            waves[beat, i] = (1 - part) * smooth[first + 2 * i] + part * smooth[first + 2 * i + 1]


@compiled(fastmath=True)
def products(rows: Floats, others: Floats) -> Floats:
    """``rows @ others.T`` on one core: BLAS would start threads for these small sizes."""
    result = np.empty((len(rows), len(others)), np.float32)
    for i in range(len(rows)):
        for j in range(len(others)):
            total = np.float32(0)
            for k in range(rows.shape[1]):
                total += rows[i, k] * others[j, k]
            result[i, j] = total
    return result


def dot(rows: Floats, others: Floats) -> Floats:
    """Of each row with its partner."""
    return np.einsum("ij,ij->i", rows, others)


def unit(rows: Floats) -> Floats:
    return rows / np.sqrt(dot(rows, rows) + TINY)[:, None]


def levelled(rows: Floats) -> Floats:
    """Without each row's mean and slope, which are mostly baseline wander."""
    ramp = unit(np.linspace(-1, 1, rows.shape[1], dtype=np.float32)[None])
    rows = rows - (np.einsum("ij->i", rows) / rows.shape[1])[:, None]
    return rows - products(rows, ramp) * ramp


def outline(waves: Floats) -> Floats:
    """The QRS complex in full and the T wave thinned out, in 48 numbers."""
    level = levelled(waves[:, QRS.start : T_WAVE.stop])
    width = QRS.stop - QRS.start
    return np.hstack([level[:, :width], level[:, width + 2 :: 3][:, :12]])


def p_wave(waves: Floats) -> Floats:
    """The slopes before the QRS complex, in 16 numbers. Wander and a T wave's tail hardly show."""
    pairs = waves[:, P_WAVE][:, ::2] + waves[:, P_WAVE][:, 1::2]
    slopes = pairs[:, 3:] + pairs[:, 2:-1] - pairs[:, 1:-2] - pairs[:, :-3]
    return (slopes - (np.einsum("ij->i", slopes) / slopes.shape[1])[:, None]) / 4
