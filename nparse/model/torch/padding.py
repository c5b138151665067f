"""Moves between the flat layout [word, size] that the model uses and the padded one that sequence layers need."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor

Places = Mapping[str, Tensor]  # what `padding_inputs` has worked out for a graph


def indices(values: np.ndarray | Sequence[int], device: torch.device) -> Tensor:
    """Return whole numbers as an int64 tensor on the device."""
    return torch.from_numpy(np.asarray(values, dtype=np.int64)).to(device)


class Padding:
    """Turns [words, size], where the sentences lie end to end, into [time, sentence, size] and back.

    Padding repeats a word of the sentence, and always comes last. An encoder that uses this can be exported.

    Args:
        lengths: The number of words in each sentence, as `Encoder.forward` gets it.
        device: Where the vectors are.
        reverse: Turn each sentence round within its own length, as for a backward LSTM. `flatten` turns it back.
        places: Indices that are worked out already. Only `nparse export` gives them.
    """

    def __init__(
        self, lengths: Sequence[int] | Tensor, device: torch.device, reverse: bool = False, places: Places | None = None
    ) -> None:
        sizes = lengths if isinstance(lengths, Tensor) else torch.tensor(lengths)
        times = torch.arange(sizes.max())[:, None]  # type: ignore[call-overload]
        self._is_word = (times < sizes).T.to(device)
        if places is not None:
            ending = "_reversed" if reverse else ""
            self._to_padded = places[f"to_padded{ending}"]
            self._to_flat = places[f"to_flat{ending}"]
            return
        times = torch.minimum(times, sizes - 1)
        if reverse:
            times = sizes - 1 - times
        self._to_padded = (sizes.cumsum(0) - sizes + times).to(device)
        cells = times * sizes.shape[0] + torch.arange(sizes.shape[0])
        self._to_flat = cells.T.to(device)[self._is_word]

    def pad(self, flat: Tensor) -> Tensor:
        """Return vectors [words, size] as [time, sentence, size], where time is the longest sentence's length."""
        if torch.jit.is_tracing():
            return flat[self._to_padded]
        return flat.index_select(0, self._to_padded.flatten()).unflatten(0, self._to_padded.shape)

    def flatten(self, padded: Tensor) -> Tensor:
        """Return vectors [time, sentence, size] as [words, size], without the padding."""
        return padded.reshape(-1, int(padded.shape[2])).index_select(0, self._to_flat)

    def mask(self) -> Tensor:
        """Return booleans [sentence, time], which are true for words and false for padding."""
        return self._is_word
