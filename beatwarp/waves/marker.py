"""Marks a template with a few small convolutional networks, trained by ``training.waves``.

For each mark, a network scores every position of the template against the mark's absence. It sees
a *view*: the template in the first row, and the same beats in further leads below it.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, shift
from scipy.special import softmax

from beatwarp import weights
from beatwarp.second_look.layers import Layer, Tensor, fitted, folded, refined, relu
from beatwarp.waves.windows import (
    CENTRE,
    LENGTH,
    MARKS,
    STEP_MS,
    T_END,
    T_PEAK,
    TIMES_MS,
    Floats,
    Ints,
)

Singles = NDArray[np.float32]

FURTHER_LEADS = 4
FINE_CHANNELS, COARSE_CHANNELS = 24, 40
HUMP_MS, LONGEST_PR_MS = 150, 280  # after the T wave's end, and before the next R wave
HUMP_UNCERTAINTY_MS = 35
_TIMES_MS = TIMES_MS.astype(np.float32)
_SMOOTHING = gaussian_filter1d(np.eye(LENGTH, dtype=np.float32), 3.0, axis=1)


class Opinion(NamedTuple):
    """Of each mark. Times are in steps."""

    marks: Floats
    uncertainties: Floats
    chances: Floats
    """That the mark exists."""


def spread_leads(count: int) -> Ints:
    """Which of so many further leads a view takes. Beside lead II they are III, aVF, V2 and V5."""
    taken = min(count, FURTHER_LEADS)
    return ((np.arange(taken) + 0.5) * count / max(taken, 1)).astype(np.int64)


def describe(views: NDArray[np.floating], rr_ms: Floats) -> Singles:
    """The networks' input by view, time and channel. A further lead that is missing is flat."""
    rr_s = np.clip(rr_ms, 250, 2000).astype(np.float32)[:, None] / 1000
    in_t = (_TIMES_MS > 120) & (450 * np.sqrt(rr_s) > _TIMES_MS)
    slopes = np.diff(views, prepend=views[..., :1])
    slopes[np.isnan(slopes)] = 0
    own, further = _of_unit_height(slopes[:, :1]), _of_unit_height(slopes[:, 1:])
    slow = _smooth(further)
    # Of all mixtures of the further leads, this one has the steepest T wave.
    mixture = np.linalg.eigh((slow * in_t[:, None]) @ slow.mT)[1][:, None, :, -1]
    speed, slow_speed = np.linalg.norm(further, axis=1), np.linalg.norm(slow, axis=1)
    channels = np.broadcast_arrays(
        *_outline(own[:, 0], in_t),
        *_outline((mixture @ further)[:, 0], in_t)[1:],
        np.arcsinh(100 * speed) / 2,
        np.arcsinh(2 * slow_speed / _t_slope(slow_speed, in_t)),
        further.any(2).sum(1, keepdims=True) > 1,
        np.isnan(views[:, 0]),
        np.tanh(_TIMES_MS / 100),
        _TIMES_MS / 500 / np.sqrt(rr_s),
        np.minimum(_TIMES_MS / 700 / rr_s, 2),
    )
    return np.stack(channels, -1, dtype=np.float32)


def _of_unit_height(slopes: NDArray[np.floating]) -> Singles:
    """Scales the leads together, by their QRS complexes."""
    heights = np.ptp(np.cumsum(slopes[..., CENTRE - 25 : CENTRE + 25], 2), 2)
    height = np.hypot.reduce(heights, 1)[:, None, None]
    return (slopes / np.where(height > 0, height, np.inf)).astype(np.float32)


def _smooth(slopes: Singles) -> Singles:
    return (slopes.reshape(-1, LENGTH) @ _SMOOTHING).reshape(slopes.shape)


def _t_slope(slow: Singles, in_t: NDArray[np.bool_]) -> Singles:
    return np.abs(slow * in_t).max(1, keepdims=True) + 0.001


def _outline(slope: Singles, in_t: NDArray[np.bool_]) -> list[NDArray[np.floating]]:
    """A lead's level and slope, against its QRS complex and against its T wave."""
    level = np.cumsum(slope, 1)
    level -= np.median(level[:, CENTRE - 40 : CENTRE - 10], 1, keepdims=True)
    slow = _smooth(slope)
    t_slope = _t_slope(slow, in_t)
    return [
        2 * level,
        np.arcsinh(20 * level) / 2,
        np.arcsinh(100 * slope) / 2,
        np.arcsinh(2 * slow / t_slope),
        np.arcsinh(0.2 * level / t_slope) / 2,
    ]


def scores(layer: Layer, inputs: Tensor) -> Tensor:
    """By view, position and mark. Fine layers work every 8 ms, and coarse ones every 16 ms."""
    fine = refined(layer, "near", layer("in", folded(inputs, 2), FINE_CHANNELS, 3), 1)
    coarse = layer("down", folded(relu(fine), 2), COARSE_CHANNELS)
    coarse = refined(layer, "far", coarse, 1, 2, 4, 8, 16, 1, 3)
    fine = fine + layer("up", relu(coarse), 2 * FINE_CHANNELS).reshape(fine.shape)
    fine = refined(layer, "last", fine, 1)
    return layer("out", relu(fine), 2 * len(MARKS), 3).reshape(len(inputs), LENGTH, len(MARKS))


def mark(view: Floats, rr_ms: float, networks: Sequence[Layer] = ()) -> Opinion:
    """Both polarities are marked, so that the way round of the electrodes makes no difference."""
    late = _middle_of_qrs(view[0]) - CENTRE
    view = np.pad(view, ((0, 1 + FURTHER_LEADS - len(view)), (0, 0)))
    view = shift(view, (0, -late), order=0, cval=np.nan)
    inputs = describe(np.stack([view, -view]), np.full(2, rr_ms))
    found = np.vstack([scores(network, inputs) for network in networks or load()])
    # A score of zero, in one more position, stands for absence.
    chance = softmax(np.pad(found, ((0, 0), (0, 1), (0, 0))), 1).mean(0, float)
    below = np.cumsum(chance[:-1] + 1e-30, 0)
    edges = np.arange(LENGTH) + 0.5 + late
    deciles = np.array([np.interp(np.arange(1, 10) / 10, c / c[-1], edges) for c in below.T])
    marks, uncertainties = deciles[:, 2:-2].mean(1), (deciles[:, -2] - deciles[:, 1]) / 1.68
    if _has_second_hump(view[0], marks - late, rr_ms):
        uncertainties[T_END] = max(uncertainties[T_END], HUMP_UNCERTAINTY_MS / STEP_MS)
    return Opinion(marks, uncertainties, 1 - chance[-1])


def _has_second_hump(shape: Floats, marks: Floats, rr_ms: float) -> bool:
    """Whether a wave of half the T wave's height follows its end, before the next P wave.

    The networks take it for a U wave, but it may be the rest of a long and notched T wave.
    """
    peak, end = np.rint(marks[[T_PEAK, T_END]]).clip(0, LENGTH - 1).astype(int)
    last = min(end + HUMP_MS / STEP_MS, CENTRE + (rr_ms - LONGEST_PR_MS) / STEP_MS)
    height = shape[peak] - shape[end]
    after = shape[end : max(end, int(last))] - shape[end]
    return bool(np.any(after * height > height**2 / 2))


def _middle_of_qrs(shape: Floats) -> int:
    """A detector may choose the very edge of a wide complex."""
    near = np.arange(CENTRE - 40, CENTRE + 41)
    steepness = np.abs(np.nan_to_num(np.gradient(shape)[near]))
    return round(near[steepness >= 0.3 * steepness.max()].mean())


@cache
def load() -> list[Layer]:
    """Each stored array has a row for each network."""
    stored = weights.load("marker")
    return [
        fitted(dict(zip(stored, arrays, strict=True)))
        for arrays in zip(*stored.values(), strict=True)
    ]
