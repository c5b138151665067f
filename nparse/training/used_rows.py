"""Fine-tunes only those rows of a transformer's table of pieces that the training data uses."""

from collections.abc import Callable, Iterable

import torch
from torch import Tensor, nn

from nparse.model.encoders.base import Encoder
from nparse.model.encoders.pretrained import PretrainedEncoder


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
    if not isinstance(encoder, PretrainedEncoder) or type(encoder).read_words is not PretrainedEncoder.read_words:
        return None
    table = encoder.pretrained.model.get_input_embeddings().weight
    if not table.requires_grad:
        return None
    for module in encoder.pretrained.modules():
        if isinstance(module, nn.Embedding) and module.weight is table:
            module.sparse = True
    return UsedRows(table, encoder.pieces.needed_for(training_words()))
