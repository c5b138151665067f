"""Cuts words into a Hugging Face encoder's pieces, and sentences into its windows. Free of torch."""

import copy
import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from nparse.data.word_cache import WordCache
from nparse.data.word_features import normalize

FILES = ("transformer.json", "tokenizer.json")
PIECE_INPUTS = ("ids", "mask", "used")  # a graph's names for the arrays of `Pieces.batches`
_LEAD = "a"
_PIECES_AT_EACH_END = 8
_MAX_PADDED_PIECES = 8192
# Thai, Lao, Tibetan, Myanmar, Khmer, Japanese and Chinese. Stored models depend on this very range, so the tokenizer
# has its own.
_UNSPACED_SCRIPT = re.compile(
    "[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]"
)
_SPACE_MARK = "\u2581"  # SentencePiece's

Pooling = Literal["mean", "first", "last"]
# Where the transformer sees a space. `everywhere`: before each word. `words`: the same, but punctuation gets no piece
# that is only a space. `natural`: nor does a word in a script without spaces get one.
Spacing = Literal["words", "natural", "everywhere"]


class Window(NamedTuple):
    """The pieces that the transformer reads together. The vectors from `start` to `end` are used."""

    ids: list[int]
    start: int
    end: int


class Pieces:
    """An encoder's own tokenizer, from its `FILES`. `of[word]` are a word's pieces, and a window holds `window`."""

    def __init__(self, files: Mapping[str, str], window: int) -> None:
        import tokenizers

        self.description = json.loads(files[FILES[0]])
        self.tokenizer = tokenizers.Tokenizer.from_str(files[FILES[1]])
        self.tokenizer.no_truncation()
        self.tokenizer.no_padding()
        self.tokenizer.encode_special_tokens = True  # the word "[SEP]" is text
        self._lead = self._ids(_LEAD)
        spacing = self.description.get("spacing", "everywhere")
        self._attaches_punctuation = spacing != "everywhere"
        # Most words of such scripts begin with a bare space mark, which is all that `first` would see.
        pools_first = self.description.get("pooling") == "first"
        self._attaches_unspaced = spacing == "natural" or (spacing == "words" and pools_first)
        self._space_mark = self.tokenizer.token_to_id(_SPACE_MARK)
        self._prefix = self.description["prefix"]
        self._suffix = self.description["suffix"]
        window = min(window, self.description["positions"])
        self._window = window - len(self._prefix) - len(self._suffix)
        if self._window < 1:
            raise ValueError(f"a window of {window} pieces has no room for a word")
        self.of = WordCache(self._split)

    def count(self, words: Sequence[str]) -> int:
        """Return how many pieces the words have in all."""
        return sum(map(len, map(self.of.__getitem__, words)))

    def counts(self, words: Sequence[str]) -> np.ndarray:
        """Return how many pieces each word has."""
        return np.array([len(self.of[word]) for word in words], np.int64)

    def needed_for(self, words: Iterable[str]) -> set[int]:
        """Return every piece that a batch of these words can hold."""
        of_words = {piece for word in words for piece in self.of[word]}
        return of_words | {*self._prefix, *self._suffix, self.description["padding"]}

    def word_vectors(
        self, sentences: Sequence[Sequence[str]], run: Callable[..., np.ndarray], pooling: Pooling
    ) -> np.ndarray:
        """Return the vectors [word, size]. `run` gives the vectors of the used pieces of each of the `batches`."""
        words = [word for sentence in sentences for word in sentence]
        vectors = np.concatenate([run(*arrays) for arrays in self.batches(words, list(map(len, sentences)))])
        counts = self.counts(words)
        ends = counts.cumsum()
        if pooling == "mean":
            return np.add.reduceat(vectors, ends - counts) / counts[:, None].astype(np.float32)
        return vectors[ends - counts if pooling == "first" else ends - 1]

    def batches(self, words: Sequence[str], lengths: Sequence[int]) -> Iterator[tuple[np.ndarray, ...]]:
        """Yield padded windows, their mask, and the places in them of the words' pieces, in order."""
        split = [self.of[word] for word in words]
        windows = [
            window
            for end, length in zip(accumulate(lengths), lengths)
            for window in self.windows([piece for pieces in split[end - length : end] for piece in pieces])
        ]
        step = max(1, _MAX_PADDED_PIECES // max(len(window.ids) for window in windows))
        for first in range(0, len(windows), step):
            yield self.padded(windows[first : first + step])

    def padded(self, windows: Sequence[Window]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the windows' ids as one padded array, its mask, and the flat places of the pieces that are used."""
        sizes = np.array([len(window.ids) for window in windows])
        mask = np.arange(sizes.max()) < sizes[:, None]
        ids = np.full(mask.shape, self.description["padding"], np.int64)
        ids[mask] = np.concatenate([window.ids for window in windows])
        used = [np.arange(window.start, window.end) + row * mask.shape[1] for row, window in enumerate(windows)]
        return ids, mask.astype(np.int64), np.concatenate(used)

    def windows(self, pieces: list[int], most_margin: int | None = None) -> list[Window]:
        """Cut the pieces into overlapping windows. Each piece is used from the window where it is far from a cut."""
        size = self._window
        margin = size // 4 if most_margin is None else min(size // 4, most_margin)
        windows = []
        done = 0
        while done < len(pieces):
            start = max(0, min(done - margin, len(pieces) - size))
            end = len(pieces) if start + size >= len(pieces) else start + size - margin
            shift = len(self._prefix) - start
            ids = self._prefix + pieces[start : start + size] + self._suffix
            windows.append(Window(ids, done + shift, end + shift))
            done = end
        return windows

    def of_text(self, text: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the pieces of running text, and [piece, 2] where each starts and ends. A start is never a blank."""
        encoded = self.tokenizer.encode(text.encode(errors="replace").decode(), add_special_tokens=False)
        ids = np.array(encoded.ids, np.int64)
        offsets = np.array(
            [(start + text.startswith(" ", start), end) for start, end in encoded.offsets], np.int64
        ).reshape(-1, 2)
        is_text = ~np.isin(ids, self.description["special"])
        return ids[is_text], offsets[is_text]

    def has_offsets(self) -> bool:
        """Return whether its tokenizer says where in a text each piece lies."""
        starts = self.of_text("one two three")[1][:, 0].tolist()
        return starts == sorted(starts) and {0, 4, 8} <= set(starts)

    def with_window(self, window: int) -> "Pieces":
        """Return a copy whose windows hold at most so many pieces."""
        narrower = copy.copy(self)
        narrower._window = min(self._window, window)
        return narrower

    def _split(self, word: str) -> list[int]:
        encoded = self._as_in_running_text(normalize(word[:1000]))
        pieces = [piece for piece in encoded if piece not in self.description["special"]]
        if len(pieces) > 2 * _PIECES_AT_EACH_END:
            pieces = pieces[:_PIECES_AT_EACH_END] + pieces[-_PIECES_AT_EACH_END:]
        return pieces or [self.description["unknown"]]

    def _as_in_running_text(self, word: str) -> list[int]:
        """Return a word's pieces after another word. Only there does every kind of tokenizer mark its start."""
        if self._attaches_unspaced and is_unspaced(word):
            joined = self._ids(_LEAD + word)
            if joined[: len(self._lead)] == self._lead:
                return joined[len(self._lead) :]
        pieces = self._ids(f"{_LEAD} {word}")[len(self._lead) :]
        if self._attaches_punctuation and pieces[:1] == [self._space_mark] and _starts_with_punctuation(word):
            return pieces[1:]
        return pieces

    def _ids(self, text: str) -> list[int]:
        return self.tokenizer.encode(text.encode(errors="replace").decode(), add_special_tokens=False).ids


def with_settings(files: Mapping[str, str], **settings: object) -> dict[str, str]:
    """Return a transformer's files with these settings added to its description."""
    description = json.loads(files[FILES[0]]) | settings
    return {**files, FILES[0]: json.dumps(description, indent=1)}


def is_unspaced(word: str) -> bool:
    """Return whether the word begins in a script that puts no spaces between words."""
    return _UNSPACED_SCRIPT.match(word) is not None


def _starts_with_punctuation(word: str) -> bool:
    return bool(word) and unicodedata.category(word[0]).startswith("P")
