"""What every training shares: the loop that fits a network, and the folds that check it."""

import zlib
from typing import Any

import torch
from numpy.typing import NDArray

from tools.fitting import fit as fit, seeded as seeded

FOLDS = 4


def fold_of(person: str) -> int:
    """All that is made of one person's recordings lies in one fold."""
    return zlib.crc32(person.encode()) % FOLDS


def arrays_of(network: torch.nn.Module) -> dict[str, NDArray[Any]]:
    return {name: values.detach().numpy() for name, values in network.state_dict().items()}


def label_loss(scores: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """Against ``Scene.targets``. V and S count most, and what is unknown not at all."""
    weights = torch.tensor([2, 2, 0.7, 0.3]) * ~targets.isnan()
    return torch.nn.functional.binary_cross_entropy_with_logits(
        scores, targets.nan_to_num(), weights
    )
