"""The trainable form of ``beatwarp.rhythm.network``."""

from collections.abc import Callable, Sequence

import numpy as np
import torch

from beatwarp.rhythm.network import Floats, Layer, log_odds
from beatwarp.weights import Weights
from training.fitting import arrays_of, fit

Batch = tuple[Floats, Floats]
"""Rows of evidence, and a target for each answer: 1, 0, or NaN where either will do."""
_DOUBT = 0.01
"""The share of targets that is taken to be wrong. It keeps the log odds within about ±5."""


def fitted(layers: Sequence[Layer], draw: Callable[[], Batch], steps: int) -> Weights:
    rows, targets = draw()
    network, channels, outputs = torch.nn.ParameterDict(), rows.shape[-1], targets.shape[2:]
    for number, layer in enumerate(layers):
        shape = layer.taps, layer.fold * channels, layer.width
        gain = 0.3 if layer.taps == 3 else 1.5
        network[f"weight{number}"] = torch.randn(shape) * (gain / shape[0] / shape[1]) ** 0.5
        network[f"bias{number}"] = torch.zeros(layer.width)
        channels = layer.width
    network["output"] = torch.randn(channels, *outputs) * 0.05
    network["offset"] = torch.zeros(outputs or 1)

    def next_loss() -> torch.Tensor:
        rows, targets = map(torch.from_numpy, draw())
        losses = torch.nn.functional.binary_cross_entropy_with_logits(
            log_odds(rows, layers, network),
            targets.nan_to_num().clip(_DOUBT, 1 - _DOUBT),
            reduction="none",
        )
        return (losses * targets.isfinite()).mean()

    fit(network, next_loss, steps=steps, rate=6e-3, decay=0.1)
    return {name: values.astype(np.float32) for name, values in arrays_of(network).items()}
