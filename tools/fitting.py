"""The one loop that fits every network. It needs the ``train`` extra."""

import time
from collections.abc import Callable

import numpy as np
import torch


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
    quiet: bool = False,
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
        if not quiet and step % max(steps // 5, 1) == 0:
            seconds = time.process_time() - start
            print(
                f"step {step} of {steps}: loss {np.mean(losses):.4f}, {seconds:.0f} s", flush=True
            )
            losses.clear()
    network.eval()
