"""The one loop that fits every network, and the folds that check them."""

import time
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

FOLDS = 4


def fold_of(person: str) -> int:
    """All that is made of one person's recordings lies in one fold."""
    return zlib.crc32(person.encode()) % FOLDS


def seeded(seed: int) -> np.random.Generator:
    """Call it before a network is made. On one thread, the same seed gives the same weights."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return np.random.default_rng(seed)


def fit(
    network: torch.nn.Module,
    next_loss: Callable[[], torch.Tensor],
    *,
    steps: int,
    rate: float = 3e-3,
    decay: float = 0.02,
) -> None:
    """Runs AdamW through one cycle of the learning rate. ``next_loss`` draws a batch itself."""
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.1)
    network.train()
    losses, start = [], time.process_time()
    for step in range(1, steps + 1):
        loss = next_loss()
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % max(steps // 5, 1) == 0:
            seconds = time.process_time() - start
            print(
                f"step {step} of {steps}: loss {np.mean(losses):.4f}, {seconds:.0f} s", flush=True
            )
            losses.clear()
    network.eval()


def arrays_of(network: torch.nn.Module) -> dict[str, NDArray[Any]]:
    return {name: values.detach().numpy() for name, values in network.state_dict().items()}


def label_loss(scores: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """Against ``Scene.targets``. V and S count most, and what is unknown not at all."""
    weights = torch.tensor([2, 2, 0.7, 0.3]) * ~targets.isnan()
    return torch.nn.functional.binary_cross_entropy_with_logits(
        scores, targets.nan_to_num(), weights
    )
