"""Dropout that is cheap on a CPU."""

import torch
from torch import Tensor, nn
from torch.nn import functional


class Dropout(nn.Module):
    """Draws one random byte a unit. torch's draws cost as much as a small model's layers."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.p, self.threshold = rate, round(rate * 256)  # Hugging Face's attention reads `p`

    def forward(self, inputs: Tensor) -> Tensor:
        if not self.training or not self.threshold:
            return inputs
        if not inputs.is_cpu:
            return functional.dropout(inputs, self.threshold / 256)
        words = torch.empty(inputs.numel() // 8 + 1, dtype=torch.int64).random_(-(2**63), None)
        kept = words.view(torch.uint8)[: inputs.numel()].view(inputs.shape) >= self.threshold
        return inputs * kept.view(torch.uint8).to(inputs.dtype).mul_(256 / (256 - self.threshold))
