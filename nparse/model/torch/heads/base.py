"""What a head is, and what it reads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from torch import Tensor, nn

from nparse.model.torch.padding import indices


@dataclass
class Contexts:
    """What a head is to score: for each of some states, the words and flags that the transition system looks at.

    Each tensor has a line for each context. Its numbers are rows of the vectors that `Head.prepare` got.

    Attributes:
        numbers: The contexts as the search wrote them. The properties take them apart.
        word_slots: How many words a context names, such as the top of the stack and the front of the buffer.
        slots: How many words and flags it names in all.
    """

    numbers: Tensor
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

    A subclass writes a constructor and `forward`, and is named with `nparse.register`. The constructor may take any
    settings, each of which becomes a key `head.NAME`, and any of these:

    Args:
        input_size: The width of the encoder's vectors.
        slots: How many words and flags a context names.
        word_slots: How many of those are words.
        kinds: How many kinds of move the system has.
    """

    config_group: ClassVar[str] = "head"
    reads_arcs = False
    """Whether it needs `Contexts.heads` and `Contexts.dependents`."""

    def prepare(self, vectors: Tensor) -> Any:
        """Do the work on a batch's vectors [rows, input_size] that all its steps share. `forward` gets the result."""
        return vectors.float()

    def forward(self, prepared: Any, contexts: Contexts) -> Tensor:
        """Return the scores [context, kinds]. Those of moves that are not legal are never read.

        Args:
            prepared: What `prepare` returned for this batch.
            contexts: The states to score.
        """
        raise NotImplementedError

    def hidden_layers(self) -> list[nn.Module]:
        """Return the layers that Muon trains. By default, those named `projection`."""
        return [module for name, module in self.named_modules() if name.rpartition(".")[2] == "projection"]

    def scorer(self, prepared: Any, word_slots: int, slots: int) -> Callable[[np.ndarray], np.ndarray]:
        """Return `forward` as a function on NumPy arrays, which a search calls at each step.

        It takes the `numbers` of `Contexts`, and returns float32 scores. Override it only for speed.
        """
        device = next(self.parameters()).device

        def score(numbers: np.ndarray) -> np.ndarray:
            scores = self(prepared, Contexts(indices(numbers, device), word_slots, slots))
            return scores.detach().float().contiguous().cpu().numpy()

        return score
