"""What an encoder is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from torch import Tensor, nn


@dataclass
class WeightGroup:
    """Weights that AdamW trains at a rate of their own, after a warm-up over this share of the steps."""

    weights: list[nn.Parameter]
    learning_rate: float
    warmup: float


class Encoder(nn.Module):
    """Gives each word a vector that knows its context.

    The constructor takes `input_size` and any settings, and sets `output_size`. A subclass writes `forward`.
    """

    config_group: ClassVar[str] = "encoder"
    output_size: int
    word_size = 0
    """The width of what `read_words` adds to each word's input vector."""
    files: Mapping[str, str] = {}
    """Texts to store in the checkpoint, by names that end in .json or .txt. A constructor that takes `files` gets
    them back on loading, and None when the model is new."""

    def forward(self, vectors: Tensor, lengths: Sequence[int]) -> Tensor:
        """From [words, input_size + word_size] to [words, output_size]. The sentences lie end to end.

        While `nparse export` traces this, `lengths` is a tensor.
        """
        raise NotImplementedError

    def read_words(self, words: Sequence[str], lengths: Sequence[int]) -> Tensor:
        """[words, word_size]: vectors that the encoder makes from the words' text. Called if `word_size` is set."""
        raise NotImplementedError

    def batch_size_of(self, words: Sequence[str]) -> int:
        """How much of a batch a sentence takes up."""
        return len(words)

    def weight_groups(self) -> list[WeightGroup]:
        """Weights that should not be trained like the others, such as pretrained ones."""
        return []
