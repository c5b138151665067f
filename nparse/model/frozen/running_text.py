"""Gives a contextual tokenizer the vectors of running text, from a frozen transformer's first layers. Free of torch."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from nparse.data.batching import length_buckets
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.frozen.cache import VectorCache, Words
from nparse.model.pieces import Pieces, Window
from nparse.tokenizer.contextual.inputs import CutParagraph

_WINDOW_PIECES = 256
_MARGIN_PIECES = 12  # on each side of a window: they are context, and get their own vectors in another window
# No language has such words. Only their ends are read, so that a megabyte of Base64 costs little.
_LONG_RUN = re.compile(r"[!-~]{200,}")
_CHARACTERS_AT_EACH_END = 32


class RunningTextEncoder:
    """The `TextEncoder` of a contextual tokenizer."""

    def __init__(self, transformer: FrozenTransformer, depth: int, cache: VectorCache | None = None) -> None:
        """It runs the first `depth` layers. Only training gives it a `cache`."""
        self.transformer = transformer
        self.depth = depth
        self.cache = cache

    def __reduce__(self) -> tuple[object, ...]:
        return RunningTextEncoder, (self.transformer, self.depth)

    @cached_property
    def _pieces(self) -> Pieces:
        return self.transformer.pieces.with_window(_WINDOW_PIECES)

    def cut(self, paragraph: str) -> CutParagraph:
        """Return a paragraph's pieces, with the characters that each covers. There is always at least one."""
        ids, offsets = self._pieces.of_text(paragraph)
        starts, ends = offsets.T
        is_read = np.ones(len(paragraph) + 1, bool)
        for run in _LONG_RUN.finditer(paragraph):
            is_read[run.start() + _CHARACTERS_AT_EACH_END : run.end() - _CHARACTERS_AT_EACH_END] = False
        kept = np.flatnonzero(is_read[starts])
        if not len(kept):  # the transformer drops all of its characters
            return CutParagraph([self._pieces.description["unknown"]], np.array([0]), np.array([len(paragraph)]))
        return CutParagraph(ids[kept].tolist(), starts[kept], ends[kept])

    def vectors(self, paragraphs: Sequence[CutParagraph]) -> Iterator[tuple[int, int, np.ndarray]]:
        """Yield runs of pieces in any order: their paragraph's index, that of their first piece, and their vectors."""
        windows: list[Window] = []
        places = []  # of each window: its paragraph, and the first piece that it stands for
        for number, paragraph in enumerate(paragraphs):
            first_piece = 0
            for window in self._pieces.windows(paragraph.ids, _MARGIN_PIECES):
                windows.append(window)
                places.append((number, first_piece))
                first_piece += window.end - window.start
        for batch in length_buckets([len(window.ids) for window in windows], self.transformer.batch_pieces):
            # The cache finds an entry by its words, for which the pieces' ids stand here.
            keys = [list(map(str, windows[index].ids)) for index in batch]
            encoded = self._encode(keys) if self.cache is None else self.cache.get(keys, self._encode)
            for index, vectors in zip(batch, encoded):
                yield *places[index], vectors[windows[index].start : windows[index].end]

    def _encode(self, keys: Sequence[Words]) -> list[np.ndarray]:
        """Return the vectors of whole windows. They have 16 bits here too, so that the cache changes nothing."""
        if not keys:
            return []
        windows = [Window(list(map(int, key)), 0, len(key)) for key in keys]
        vectors = self.transformer.run_first_layers(self.depth, *self._pieces.padded(windows))
        return np.split(vectors.astype(np.float16), np.cumsum(list(map(len, keys)))[:-1])
