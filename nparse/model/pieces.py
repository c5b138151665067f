"""Cuts words into a Hugging Face encoder's pieces, and sentences into its windows. Free of torch."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Literal

import numpy as np

from nparse.data.word_cache import WordCache
from nparse.data.word_features import normalize

FILES = ("transformer.json", "tokenizer.json")
PIECE_INPUTS = ("ids", "mask", "used")  # a graph's names for the arrays of `Pieces.batches`
_LEAD = "a"
_PIECES_AT_EACH_END = 8
_MAX_PADDED_PIECES = 8192

Pooling = Literal["mean", "first", "last"]
Window = tuple[list[int], int, int]  # the pieces, and the range of them that is used


class Pieces:
    def __init__(self, files: Mapping[str, str], window: int) -> None:
        import tokenizers

        self.description = json.loads(files[FILES[0]])
        self.tokenizer = tokenizers.Tokenizer.from_str(files[FILES[1]])
        self.tokenizer.no_truncation()
        self.tokenizer.no_padding()
        self.tokenizer.encode_special_tokens = True  # the word "[SEP]" is text
        self._lead_pieces = len(self.tokenizer.encode(_LEAD, add_special_tokens=False))
        self._prefix, self._suffix = self.description["prefix"], self.description["suffix"]
        self._window = min(window, self.description["positions"]) - len(self._prefix) - len(self._suffix)
        if self._window < 1:
            raise ValueError(f"a window of {min(window, self.description['positions'])} pieces has no room for a word")
        self.of = WordCache(self._split)

    def count(self, words: Sequence[str]) -> int:
        return sum(map(len, map(self.of.__getitem__, words)))

    def counts(self, words: Sequence[str]) -> np.ndarray:
        return np.array([len(self.of[word]) for word in words], np.int64)

    def needed_for(self, words: Iterable[str]) -> set[int]:
        """Every piece that a batch of these words can hold."""
        own = {piece for word in words for piece in self.of[word]}
        return own | {*self._prefix, *self._suffix, self.description["padding"]}

    def word_vectors(
        self, sentences: Sequence[Sequence[str]], run: Callable[..., np.ndarray], pooling: Pooling
    ) -> np.ndarray:
        """[word, size]. `run` gives the vectors of the used pieces of each of the `batches`."""
        words = [word for sentence in sentences for word in sentence]
        vectors = np.concatenate([run(*arrays) for arrays in self.batches(words, list(map(len, sentences)))])
        counts = self.counts(words)
        ends = counts.cumsum()
        if pooling == "mean":
            return np.add.reduceat(vectors, ends - counts) / counts[:, None].astype(np.float32)
        return vectors[ends - counts if pooling == "first" else ends - 1]

    def batches(self, words: Sequence[str], lengths: Sequence[int]) -> Iterator[tuple[np.ndarray, ...]]:
        """Padded windows, their mask, and the places in them of the words' pieces, in order."""
        split = [self.of[word] for word in words]
        windows = [
            window
            for end, length in zip(accumulate(lengths), lengths)
            for window in self.windows([piece for pieces in split[end - length : end] for piece in pieces])
        ]
        step = max(1, _MAX_PADDED_PIECES // max(len(window[0]) for window in windows))
        for first in range(0, len(windows), step):
            batch = windows[first : first + step]
            sizes = np.array([len(ids) for ids, _, _ in batch])
            mask = np.arange(sizes.max()) < sizes[:, None]
            ids = np.full(mask.shape, self.description["padding"], np.int64)
            ids[mask] = np.concatenate([window[0] for window in batch])
            used = [np.arange(start, end) + row * mask.shape[1] for row, (_, start, end) in enumerate(batch)]
            yield ids, mask.astype(np.int64), np.concatenate(used)

    def windows(self, pieces: list[int]) -> list[Window]:
        """Overlapping windows. The part of each that is used is the one furthest from a cut."""
        windows, done, size, margin = [], 0, self._window, self._window // 4
        while done < len(pieces):
            start = max(0, min(done - margin, len(pieces) - size))
            end = len(pieces) if start + size >= len(pieces) else start + size - margin
            shift = len(self._prefix) - start
            windows.append((self._prefix + pieces[start : start + size] + self._suffix, done + shift, end + shift))
            done = end
        return windows

    def _split(self, word: str) -> list[int]:
        # After another word, every kind of tokenizer marks the word's start as it does in running text.
        text = f"{_LEAD} {normalize(word[:1000])}".encode(errors="replace").decode()
        encoded = self.tokenizer.encode(text, add_special_tokens=False).ids[self._lead_pieces :]
        pieces = [piece for piece in encoded if piece not in self.description["special"]]
        if len(pieces) > 2 * _PIECES_AT_EACH_END:
            pieces = pieces[:_PIECES_AT_EACH_END] + pieces[-_PIECES_AT_EACH_END:]
        return pieces or [self.description["unknown"]]
