"""Remembers what was computed for a word, in bounded memory."""

from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")
MAX_CACHED_WORDS = 50_000


class WordCache(dict[str, Value]):
    """`cache[word]` computes a missing value. A hit costs no Python call, and threads may share it."""

    def __init__(self, compute: Callable[[str], Value]) -> None:
        super().__init__()
        self._compute = compute

    def __missing__(self, word: str) -> Value:
        if len(self) > MAX_CACHED_WORDS:
            self.clear()
        value = self[word] = self._compute(word)
        return value
