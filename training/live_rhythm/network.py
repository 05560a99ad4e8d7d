"""Fits one hidden layer, and rounds it to the monitor's integers."""

from collections.abc import Sequence

import numpy as np
import torch

from beatwarp.model.contract.rhythm import HIDDEN_SHIFT, HIDDEN_UNITS, LOGIT
from beatwarp.weights import Weights
from training.fitting import fit, seeded
from training.live_rhythm.examples import Examples

_STEPS, _BATCH = 5000, 512
_UNIT = 64
"""A hidden unit's word for 1."""


def fitted(name: str, examples: Sequence[Examples], share: float) -> Weights:
    """``share`` of each batch is in the rhythm."""
    random = seeded(0)
    features = np.concatenate([x.features for x in examples]).astype(np.float32)
    targets = np.concatenate([x.targets for x in examples])
    mean, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float).clip(1)
    rows = torch.from_numpy(((features - mean) / spread).astype(np.float32))
    weights = np.concatenate([np.full(len(x.targets), x.weight) for x in examples])
    is_kept = random.random(len(targets)) < weights
    inside, outside = (np.flatnonzero(is_kept & (targets == x)) for x in (1, 0))
    count = round(share * _BATCH)
    wanted = (torch.arange(_BATCH) < count).float()[:, None]
    hidden, output = torch.nn.Linear(len(mean), HIDDEN_UNITS), torch.nn.Linear(HIDDEN_UNITS, 1)
    network = torch.nn.Sequential(hidden, torch.nn.ReLU(), output)

    def loss() -> torch.Tensor:
        chosen = np.append(random.choice(inside, count), random.choice(outside, _BATCH - count))
        return torch.nn.functional.binary_cross_entropy_with_logits(network(rows[chosen]), wanted)

    fit(network, loss, steps=_STEPS, rate=1e-2, decay=0.05)
    first, first_bias, second, second_bias = (x.detach().numpy() for x in network.parameters())
    scale = _UNIT << HIDDEN_SHIFT
    rounded = np.rint(first / spread * scale)
    biases = np.append(first_bias * scale - rounded @ mean, second_bias * LOGIT)
    return {
        f"{name}_hidden": rounded.astype(np.int16),
        f"{name}_output": np.rint(second[0] * LOGIT / _UNIT).astype(np.int16),
        f"{name}_biases": np.rint(biases).astype(np.int32),
    }
