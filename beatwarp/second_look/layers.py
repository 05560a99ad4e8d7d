"""The one kind of layer that the second look's networks are made of.

A network is a function of a ``Layer`` and of arrays that are (rows, time, channels). Here the layer
is NumPy with fitted weights. Training runs the same function with a layer of PyTorch.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import sgemm

from beatwarp.weights import Weights

Floats = NDArray[np.float32]
Tensor = Any
"""An array of NumPy or of PyTorch."""


class Layer(Protocol):
    def __call__(
        self, name: str, x: Tensor, channels: int, taps: int = 1, dilation: int = 1
    ) -> Tensor:
        """A convolution along time, with a bias. Beyond the ends, ``x`` counts as zero."""


def fitted(weights: Weights) -> Layer:
    def layer(name: str, x: Floats, channels: int, taps: int = 1, dilation: int = 1) -> Floats:
        matrices, bias, length = weights[name], weights[f"{name}_bias"], x.shape[1]
        # The rows are laid end to end, with zeros between them so that none reaches the next.
        margin = taps // 2 * dilation if len(x) > 1 else 0
        flat = (np.pad(x, ((0, 0), (0, margin), (0, 0))) if margin else x).reshape(-1, x.shape[-1])
        total = np.tile(bias, (len(flat), 1))
        for tap, matrix in enumerate(matrices):
            shift = (tap - taps // 2) * dilation
            if abs(shift) < len(flat):
                given = flat[max(shift, 0) : len(flat) + min(shift, 0)]
                part = total[max(-shift, 0) : len(flat) + min(-shift, 0)]
                # Unlike NumPy, BLAS adds a product in place. It takes the matrices transposed.
                sgemm(1, matrix.T, given.T, 1, part.T, overwrite_c=True)
        return total.reshape(len(x), -1, channels)[:, :length]

    return layer


def relu(x: Tensor) -> Tensor:
    return x.clip(0, np.inf) if isinstance(x, np.ndarray) else x.relu()


def refined(layer: Layer, name: str, x: Tensor, *dilations: int) -> Tensor:
    """Residual layers of three taps, one for each dilation."""
    for number, dilation in enumerate(dilations):
        x = x + layer(f"{name}_{number}", relu(x), x.shape[-1], 3, dilation)
    return x


def folded(x: Tensor, steps: int) -> Tensor:
    """So many steps of time side by side as one, which lowers the rate and loses nothing."""
    return x.reshape(len(x), -1, x.shape[-1] * steps)
