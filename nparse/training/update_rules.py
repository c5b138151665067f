"""Ways to update weights that torch has only in forms that are slow on a CPU."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor, nn

from nparse.config.schema import Settings
from nparse.model.torch.encoders.base import Encoder
from nparse.model.torch.encoders.pretrained import PretrainedEncoder

SQUARES_DECAY = 0.98
_MOMENTUM = 0.9
_BLOCK_ROWS = 128
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


class RowAdagrad(torch.optim.Optimizer):
    """Adagrad with one decaying accumulator a row. It touches only the rows that the batch used."""

    @torch.no_grad()
    def step(self, closure: object = None) -> Any:
        [group] = self.param_groups
        [weight] = group["params"]
        if weight.grad is None:  # an encoder may ignore the word vectors
            return
        gradient = weight.grad.coalesce()
        rows, values = gradient.indices()[0], gradient.values()
        if not self.state[weight]:
            self.state[weight]["squares"] = weight.new_zeros(len(weight))
        squares = self.state[weight]["squares"]
        updated = squares[rows] * SQUARES_DECAY + values.square().mean(1)
        squares[rows] = updated
        weight.index_add_(0, rows, values * (-group["lr"] * (updated + 1e-16).rsqrt())[:, None])


class Muon(torch.optim.Optimizer):
    """Momentum, orthogonalised (Jordan et al. 2024) and scaled to the size of an AdamW update.

    torch's own always computes in bf16, which most CPUs emulate, and takes one matrix at a time.
    """

    def __init__(self, groups: list[Settings], weight_decay: float, precision: torch.dtype) -> None:
        super().__init__(groups, {})
        self.weight_decay = weight_decay
        self.precision = torch.bfloat16 if precision == torch.bfloat16 else torch.float32

    @torch.no_grad()
    def step(self, closure: object = None) -> Any:
        [group] = self.param_groups
        by_shape = defaultdict(list)
        for weight in group["params"]:
            if weight.grad is None:
                continue
            if not self.state[weight]:
                self.state[weight]["momentum"] = torch.zeros_like(weight)
            momentum = self.state[weight]["momentum"].lerp_(weight.grad, 1 - _MOMENTUM)
            by_shape[weight.shape].append((weight, weight.grad.lerp(momentum, _MOMENTUM)))
        for whole, pairs in by_shape.items():
            shape = _block_shape(*whole)
            updates = torch.stack([update for _, update in pairs]).view(-1, *shape)
            updates = (updates / updates.norm(dim=(1, 2), keepdim=True).clamp(min=1e-7)).to(self.precision)
            updates = _orthogonalize(updates.mT).mT if shape[0] > shape[1] else _orthogonalize(updates)
            for (weight, _), update in zip(pairs, updates.reshape(-1, *whole)):
                weight.mul_(1 - group["lr"] * self.weight_decay).add_(
                    update, alpha=-0.2 * group["lr"] * max(shape) ** 0.5
                )


def _block_shape(rows: int, columns: int) -> tuple[int, int]:
    """The cost grows with the square of the shorter side. So a large matrix goes in blocks, such as an LSTM's gates."""
    return (_BLOCK_ROWS, columns) if columns > _BLOCK_ROWS and rows % _BLOCK_ROWS == 0 else (rows, columns)


def _orthogonalize(wide: torch.Tensor) -> torch.Tensor:
    linear, cubic, quintic = _NEWTON_SCHULZ
    for _ in range(5):
        gram = wide @ wide.mT
        wide = torch.baddbmm(wide, torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic), wide, beta=linear)
    return wide


class UsedRows:
    """The optimizer gets `weight` in place of the table, so it keeps no state for the other rows."""

    def __init__(self, table: nn.Parameter, rows: Iterable[int]) -> None:
        self.table, self.rows = table, torch.tensor(sorted(rows), device=table.device)
        self.weight = nn.Parameter(table.detach()[self.rows])

    def take_gradient(self) -> None:
        gradient, self.table.grad = self.table.grad, None
        if gradient is None:
            return
        if gradient.is_sparse:
            places = torch.searchsorted(self.rows, gradient._indices()[0])
            self.weight.grad = torch.zeros_like(self.weight).index_add_(0, places, gradient._values())
        else:  # it crossed between processes dense
            self.weight.grad = gradient[self.rows]

    def write_back(self) -> None:
        self.table.detach()[self.rows] = self.weight.detach()

    def narrowed(self, saved: Tensor) -> Tensor:
        """A run may have stored its state for the whole table."""
        return saved[self.rows.cpu()] if saved.shape == self.table.shape else saved


def used_rows(encoder: Encoder, training_words: Callable[[], Iterable[str]]) -> UsedRows | None:
    """None unless a transformer is fine-tuned. Its table gets sparse gradients from now on."""
    if not isinstance(encoder, PretrainedEncoder) or not encoder.reads_plain_pieces:
        return None
    table = encoder.pretrained.model.get_input_embeddings().weight
    if not table.requires_grad:
        return None
    for module in encoder.pretrained.modules():
        if isinstance(module, nn.Embedding) and module.weight is table:
            module.sparse = True
    return UsedRows(table, encoder.pieces.needed_for(training_words()))
