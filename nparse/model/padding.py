"""Moves between the flat layout [word, size] that the model uses and the padded one that sequence layers need."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor


def indices(values: np.ndarray | Sequence[int], device: torch.device) -> Tensor:
    return torch.from_numpy(np.asarray(values, dtype=np.int64)).to(device)


class Padding:
    """The padded layout is [time, sentence, size]. Padding repeats a word of the sentence, and always comes last."""

    def __init__(self, lengths: Sequence[int], device: torch.device, reverse: bool = False) -> None:
        """With `reverse`, each sentence is turned round within its own length."""
        sizes = np.asarray(lengths)
        starts = np.cumsum(sizes) - sizes
        self.shape = (int(sizes.max()), len(sizes))
        self.lengths = sizes
        times = np.minimum(np.arange(self.shape[0])[:, None], sizes - 1)
        sentence = np.repeat(np.arange(len(sizes)), sizes)
        position = np.arange(len(sentence)) - starts[sentence]
        if reverse:
            times, position = sizes - 1 - times, sizes[sentence] - 1 - position
        self._to_padded = indices((starts + times).ravel(), device)
        self._to_flat = indices(position * len(sizes) + sentence, device)

    def pad(self, flat: Tensor) -> Tensor:
        return flat.index_select(0, self._to_padded).unflatten(0, self.shape)

    def flatten(self, padded: Tensor) -> Tensor:
        return padded.flatten(0, 1).index_select(0, self._to_flat)

    def mask(self) -> Tensor:
        """[sentence, time]: true for words."""
        return torch.from_numpy(np.arange(self.shape[0]) < self.lengths[:, None]).to(self._to_flat.device)
