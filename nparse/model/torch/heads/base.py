"""What a head is, and what it reads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from torch import Tensor, nn

from nparse.model.torch.padding import indices


@dataclass
class Contexts:
    """What a system said about some states. Each tensor has a line for each context, and holds row numbers."""

    numbers: Tensor  # as the search wrote them
    word_slots: int
    slots: int

    @property
    def rows(self) -> Tensor:
        """[context, slots]: the words that the system named, then its flags, which have learned vectors too."""
        return self.cells // self.word_slots

    @property
    def cells(self) -> Tensor:
        """[context, slots]: `rows * word_slots + slot`, for a table with a line for each row and slot."""
        return self.numbers[:, : self.slots]

    @property
    def heads(self) -> Tensor:
        """[context, kinds]: the head of the arc that each kind of move builds, or row 0. Needs `reads_arcs`."""
        return self.numbers[:, self.slots :: 2]

    @property
    def dependents(self) -> Tensor:
        """[context, kinds]: the dependents of those arcs."""
        return self.numbers[:, self.slots + 1 :: 2]


class Head(nn.Module):
    """Scores the moves of a state from the encoder's vectors.

    The constructor may take `input_size`, `slots`, `word_slots`, `kinds` and any settings. A subclass writes `forward`.
    """

    config_group: ClassVar[str] = "head"
    reads_arcs = False
    """Whether it needs `Contexts.heads` and `Contexts.dependents`."""

    def prepare(self, vectors: Tensor) -> Any:
        """Any work on [rows, input_size] that all the steps of a batch can share. `forward` gets the result."""
        return vectors.float()

    def forward(self, prepared: Any, contexts: Contexts) -> Tensor:
        """The scores [context, kinds]. Those of moves that are not legal are never read."""
        raise NotImplementedError

    def hidden_layers(self) -> list[nn.Module]:
        """The layers that Muon trains. By default, those named `projection`."""
        return [module for name, module in self.named_modules() if name.rpartition(".")[2] == "projection"]

    def scorer(self, prepared: Any, word_slots: int, slots: int) -> Callable[[np.ndarray], np.ndarray]:
        """`forward` for the steps of a search. Override it only for speed."""
        device = next(self.parameters()).device

        def score(numbers: np.ndarray) -> np.ndarray:
            scores = self(prepared, Contexts(indices(numbers, device), word_slots, slots))
            return scores.detach().float().contiguous().cpu().numpy()

        return score
