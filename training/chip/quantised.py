"""The chip's network in PyTorch. It learns with its weights rounded as the chip holds them."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from beatwarp.model.contract.network import LAYERS, ONE, WEIGHT_BITS, WEIGHT_FRACTION_BITS
from beatwarp.model.network import Matrices
from training.fitting import fit, label_loss

_STEP = 2.0**-WEIGHT_FRACTION_BITS
_LIMIT = ((1 << WEIGHT_BITS - 1) - 1) * _STEP
_BATCH = 512
_UNROUNDED_SHARE = 0.7
"""The first steps go without rounding, which is quicker."""
_FIRST_LEAK = 0.3
LEAN = (0.4, 0.4, 0, 0)
"""Added to the scores. F1 is highest if a label is given at a chance of somewhat under a half."""


class Quantised(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.Linear(x.taps, x.outputs) for x in LAYERS)
        self.is_rounded, self.leak = False, 0.0

    def forward(self, evidence: torch.Tensor) -> torch.Tensor:
        """Evidence and scores count in ``ONE``."""
        words, taken = evidence[:, :0], 0
        for layer, linear in zip(LAYERS, self.layers, strict=True):
            if layer.fresh:
                words = torch.cat([words, evidence[:, taken : taken + layer.fresh]], 1)
                taken += layer.fresh
            seen = words.unfold(1, layer.taps, layer.stride) if layer.stride else words
            sums = nn.functional.linear(seen, self._held(linear.weight), self._held(linear.bias))
            words = (
                sums
                if layer is LAYERS[-1]
                else nn.functional.leaky_relu(sums, self.leak).flatten(1)
            )
        return words

    def _held(self, weights: torch.Tensor) -> torch.Tensor:
        """The gradient passes the rounding as if it were not there."""
        weights.data.clamp_(-_LIMIT, _LIMIT)
        if not self.is_rounded:
            return weights
        return weights + ((weights / _STEP).round() * _STEP - weights).detach()

    def matrices(self) -> Matrices:
        stacked = [torch.vstack([x.weight.T, x.bias]).detach().numpy() for x in self.layers]
        stacked[-1][-1] += LEAN
        return [np.rint(x.clip(-_LIMIT, _LIMIT) / _STEP).astype(np.int8) for x in stacked]


def fit_network(
    evidence: NDArray[np.int16],
    targets: NDArray[np.float32],
    steps: int,
    random: np.random.Generator,
) -> Matrices:
    network, done = Quantised(), 0

    def next_loss() -> torch.Tensor:
        nonlocal done
        done += 1
        network.is_rounded = done > _UNROUNDED_SHARE * steps
        # So small a network cannot spare a unit that dies early. A leak that fades keeps all alive.
        network.leak = _FIRST_LEAK * max(1 - done / (_UNROUNDED_SHARE * steps), 0)
        rows = random.integers(len(evidence), size=_BATCH)
        scores = network(torch.from_numpy(evidence.take(rows, 0) * np.float32(1 / ONE)))
        return label_loss(scores, torch.from_numpy(targets.take(rows, 0)))

    fit(network, next_loss, steps=steps, rate=6e-3, decay=0.005)
    return network.matrices()
