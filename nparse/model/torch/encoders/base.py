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

    A subclass writes a constructor and `forward`, and is named with `nparse.register`. The constructor takes
    `input_size`, the width of a word's input vector, and any settings; each setting becomes a key `encoder.NAME`.
    It must set `output_size`, the width of what `forward` returns, or building the model raises an NparseError.
    """

    config_group: ClassVar[str] = "encoder"
    output_size: int
    """The width of the vectors that `forward` returns. The constructor must set it."""
    word_size = 0
    """The width of what `read_words` adds to each word's input vector."""
    files: Mapping[str, str] = {}
    """Texts to store in the checkpoint, by names that end in .json or .txt. A constructor that takes `files` gets
    them back on loading, and None when the model is new."""

    def forward(self, vectors: Tensor, lengths: Sequence[int]) -> Tensor:
        """Return the vectors [words, output_size] of a batch. For any other shape, the model raises an NparseError.

        Args:
            vectors: [words, input_size + word_size]. The sentences lie end to end; `Padding` can set them apart.
            lengths: The number of words in each sentence. While `nparse export` traces this, it is a tensor.
        """
        raise NotImplementedError

    def read_words(self, words: Sequence[str], lengths: Sequence[int]) -> Tensor:
        """Return vectors [words, word_size] that are made from the words' text. It is called if `word_size` is set.

        Args:
            words: The words of all the batch's sentences, end to end.
            lengths: The number of words in each sentence.
        """
        raise NotImplementedError

    def batch_size_of(self, words: Sequence[str]) -> int:
        """Return how much of a batch a sentence of these words takes up. By default each word counts as one."""
        return len(words)

    def weight_groups(self) -> list[WeightGroup]:
        """Return the weights that should not be trained like the others, such as pretrained ones."""
        return []
