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
_SIZE_OF_ADAMW_UPDATE = 0.2  # its usual root mean square


class RowAdagrad(torch.optim.Optimizer):
    """Adagrad with one decaying accumulator a row. It touches only the rows that the batch used."""

    @torch.no_grad()
    def step(self, closure: object = None) -> Any:
        [group] = self.param_groups
        [weight] = group["params"]
        if weight.grad is None:  # an encoder may ignore the word vectors
            return
        gradient = weight.grad.coalesce()
        rows = gradient.indices()[0]
        values = gradient.values()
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
        by_shape = defaultdict(list)  # matrices of one shape are orthogonalised together
        for weight in group["params"]:
            if weight.grad is not None:
                by_shape[weight.shape].append(weight)
        for shape, weights in by_shape.items():
            rows, columns = _block_shape(*shape)
            blocks = torch.stack([self._nesterov_update(weight) for weight in weights]).view(-1, rows, columns)
            blocks = (blocks / blocks.norm(dim=(1, 2), keepdim=True).clamp(min=1e-7)).to(self.precision)
            blocks = _orthogonalize(blocks.mT).mT if rows > columns else _orthogonalize(blocks)
            step_size = _SIZE_OF_ADAMW_UPDATE * group["lr"] * max(rows, columns) ** 0.5
            for weight, update in zip(weights, blocks.reshape(-1, *shape)):
                weight.mul_(1 - group["lr"] * self.weight_decay)
                weight.add_(update, alpha=-step_size)

    def _nesterov_update(self, weight: Tensor) -> Tensor:
        """Add a weight's gradient to its momentum, and return their mix."""
        assert weight.grad is not None
        if not self.state[weight]:
            self.state[weight]["momentum"] = torch.zeros_like(weight)
        momentum = self.state[weight]["momentum"].lerp_(weight.grad, 1 - _MOMENTUM)
        return weight.grad.lerp(momentum, _MOMENTUM)


def _block_shape(rows: int, columns: int) -> tuple[int, int]:
    """Return the shape of the blocks in which a matrix is orthogonalised, such as the gates of an LSTM.

    A large matrix is cut up, since the cost grows with the square of the shorter side.
    """
    return (_BLOCK_ROWS, columns) if columns > _BLOCK_ROWS and rows % _BLOCK_ROWS == 0 else (rows, columns)


def _orthogonalize(wide: torch.Tensor) -> torch.Tensor:
    """Return a stack of matrices made nearly orthogonal by Newton-Schulz steps. None may be taller than it is wide."""
    linear, cubic, quintic = _NEWTON_SCHULZ
    for _ in range(5):
        gram = wide @ wide.mT
        wide = torch.baddbmm(wide, torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic), wide, beta=linear)
    return wide


class UsedRows:
    """Some rows of a table, as a `weight` that the optimizer gets in its place. So it keeps no state for the others."""

    def __init__(self, table: nn.Parameter, rows: Iterable[int]) -> None:
        self.table = table
        self.rows = torch.tensor(sorted(rows), device=table.device)
        self.weight = nn.Parameter(table.detach()[self.rows])

    def take_gradient(self) -> None:
        """Move the table's gradient to `weight`."""
        gradient = self.table.grad
        self.table.grad = None
        if gradient is None:
            return
        if gradient.is_sparse:
            places = torch.searchsorted(self.rows, gradient._indices()[0])
            self.weight.grad = torch.zeros_like(self.weight).index_add_(0, places, gradient._values())
        else:  # it crossed between processes dense
            self.weight.grad = gradient[self.rows]

    def write_back(self) -> None:
        """Copy `weight` into the table."""
        self.table.detach()[self.rows] = self.weight.detach()

    def narrowed(self, saved: Tensor) -> Tensor:
        """Return a stored tensor for `weight`. A run may have stored it for the whole table."""
        return saved[self.rows.cpu()] if saved.shape == self.table.shape else saved


def used_rows(encoder: Encoder, training_words: Callable[[], Iterable[str]]) -> UsedRows | None:
    """Return the rows of a fine-tuned transformer's table that training needs, or None for any other encoder.

    The table gets sparse gradients from now on.
    """
    if not isinstance(encoder, PretrainedEncoder) or not encoder.reads_plain_pieces:
        return None
    table = encoder.pretrained.model.get_input_embeddings().weight
    if not table.requires_grad:
        return None
    for module in encoder.pretrained.modules():
        if isinstance(module, nn.Embedding) and module.weight is table:
            module.sparse = True
    return UsedRows(table, encoder.pieces.needed_for(training_words()))
