"""Marks a template with a few small convolutional networks, trained by ``training.waves``.

For each mark, a network scores every position of the template against the mark's absence.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, shift
from scipy.special import softmax

from beatwarp import weights
from beatwarp.waves.windows import CENTRE, LENGTH, MARKS, TIMES_MS, Floats

Singles = NDArray[np.float32]
Network = Sequence[Singles]
"""A matrix for each layer, whose last row is the bias."""

FOLD = 2  # steps of the template to a position of the network
DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3, 9)
CHANNELS = 9


def describe(shapes: Floats, rr_ms: Floats) -> Singles:
    """The networks' input: templates and their slopes at two scales, free of unit, and time."""
    known = np.isfinite(shapes)
    slope = np.nan_to_num(np.diff(shapes, prepend=shapes[:, :1]))
    level = np.cumsum(slope, 1)
    level -= np.median(level[:, CENTRE - 40 : CENTRE - 10], 1, keepdims=True)
    height = np.ptp(level[:, CENTRE - 25 : CENTRE + 25], 1)[:, None] + 1e-300
    level, slope = level / height, slope / height
    slow = gaussian_filter1d(slope, 3.0, axis=1)
    rr_s = np.clip(rr_ms, 250, 2000)[:, None] / 1000
    in_t = (TIMES_MS > 120) & (450 * np.sqrt(rr_s) > TIMES_MS)
    t_slope = np.abs(slow * in_t).max(1, keepdims=True) + 0.001
    channels = np.broadcast_arrays(
        2 * level,
        np.arcsinh(20 * level) / 2,
        np.arcsinh(100 * slope) / 2,
        np.arcsinh(2 * slow / t_slope),
        np.arcsinh(0.2 * level / t_slope) / 2,
        ~known,
        np.tanh(TIMES_MS / 100),
        TIMES_MS / 500 / np.sqrt(rr_s),
        np.minimum(TIMES_MS / 700 / rr_s, 2),
    )
    return np.stack(channels, -1, dtype=np.float32).reshape(len(shapes), LENGTH // FOLD, -1)


def taps(values: Singles, dilation: int) -> Singles:
    """Each position beside those ``dilation`` before and after it, and a one for the bias."""
    count, length, width = values.shape
    out = np.zeros((count, length, 3 * width + 1), values.dtype)
    out[:, dilation:, :width] = values[:, :-dilation]
    out[:, :, width : 2 * width] = values
    out[:, :-dilation, 2 * width : -1] = values[:, dilation:]
    out[:, :, -1] = 1
    return out


def chances(network: Network, inputs: Singles, trace: list[Singles] | None = None) -> Singles:
    """By template, position and mark; the last position is absence. ``trace`` serves training."""

    def layer(values: Singles, matrix: Singles, dilation: int = 1) -> Singles:
        seen = taps(values, dilation)
        if trace is not None:
            trace.append(seen)
        return (seen.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:2], -1)

    state = layer(inputs, network[0])
    for matrix, dilation in zip(network[1:-1], DILATIONS, strict=True):
        state += layer(np.maximum(state, 0), matrix, dilation)
    scores = layer(np.maximum(state, 0), network[-1]).reshape(len(inputs), LENGTH, len(MARKS))
    return softmax(np.pad(scores, ((0, 0), (0, 1), (0, 0))), 1)


def mark(shape: Floats, rr_ms: float) -> tuple[Floats, Floats, Floats]:
    """For each mark: its position, its uncertainty in steps, and the chance that it exists.

    Both polarities are marked, so that the way round of the electrodes makes no difference.
    """
    late = _middle_of_qrs(shape) - CENTRE
    shape = shift(shape, -late, order=0, cval=np.nan)
    inputs = describe(np.stack([shape, -shape]), np.full(2, rr_ms))
    chance = np.mean([chances(network, inputs) for network in load()], (0, 1), float)
    below = np.cumsum(chance[:-1] + 1e-30, 0)
    edges = np.arange(LENGTH) + 0.5 + late
    deciles = np.array([np.interp(np.arange(1, 10) / 10, c / c[-1], edges) for c in below.T])
    return deciles[:, 2:-2].mean(1), (deciles[:, -2] - deciles[:, 1]) / 1.68, 1 - chance[-1]


def _middle_of_qrs(shape: Floats) -> int:
    """A detector may choose the very edge of a wide complex."""
    near = np.arange(CENTRE - 40, CENTRE + 41)
    steepness = np.abs(np.nan_to_num(np.gradient(shape)[near]))
    return round(near[steepness >= 0.3 * steepness.max()].mean())


@cache
def load() -> list[Network]:
    stored = weights.load("marker")
    layers = len(DILATIONS) + 2
    return [[stored[f"{n}.{at}"] for at in range(layers)] for n in range(len(stored) // layers)]
