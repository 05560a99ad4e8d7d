"""The second look's layer in PyTorch."""

import torch
from torch import nn

from beatwarp.weights import Weights


class Trainable(nn.Module):
    """A ``Layer`` that makes each set of weights when it is first used."""

    def __init__(self) -> None:
        super().__init__()
        self.convolutions = nn.ModuleDict()

    def forward(
        self, name: str, x: torch.Tensor, channels: int, taps: int = 1, dilation: int = 1
    ) -> torch.Tensor:
        if name not in self.convolutions:
            made = nn.Conv2d(
                x.shape[-1], channels, (1, taps), 1, (0, taps // 2 * dilation), dilation
            )
            self.convolutions[name] = made.to(memory_format=torch.channels_last)
        # As an image of one row with its channels last, x needs no copy.
        return self.convolutions[name](x[:, None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1)[:, 0]

    def weights(self) -> Weights:
        """As ``layers.fitted`` takes them."""
        arrays = {}
        for name, convolution in self.convolutions.items():
            arrays[name] = convolution.weight.detach()[:, :, 0].permute(2, 1, 0).numpy().copy()
            arrays[f"{name}_bias"] = convolution.bias.detach().numpy().copy()
        return arrays
