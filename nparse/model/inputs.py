"""Turns a batch of sentences into the numbers that a network reads. Free of torch."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nparse.data.batch_arrays import distinct_words, padding_places, tree_nodes
from nparse.data.piece_rows import PieceRows
from nparse.data.sentence import Sentence
from nparse.data.vocabulary import tag_parts, tags_of
from nparse.data.word_cache import WordCache
from nparse.data.word_features import FeatureRows, normalize
from nparse.model.spec import ModelSpec
from nparse.transitions.core.base import FIRST_WORD_ROW

ROOT_ROW = 1
WINDOW = 4  # characters under one filter
EDGE, UNKNOWN_CHARACTER = 0, 1
_CHARACTERS_AT_EACH_END = 12
_ID_BYTES = 4  # a word's windows are cached as the bytes of int32s


class Features:
    """Looks up the features, characters, pieces and given tags of words in a model's vocabulary."""

    def __init__(self, spec: ModelSpec) -> None:
        vocabulary = spec.vocabulary
        self._vocabulary = vocabulary
        self._reads_characters = bool(spec.encoder.character_size)
        self._reads_tags = spec.gold_tags
        self._rows = FeatureRows(vocabulary.features, vocabulary.vector_words)
        self._pieces = PieceRows(vocabulary.pieces, vocabulary.piece_spellings) if vocabulary.pieces else None
        self._character_ids = {character: row for row, character in enumerate(vocabulary.characters, 2)}
        self._tag_part_ids = {part: row for row, part in enumerate(vocabulary.tag_parts)}
        self._windows = WordCache(self._cut_windows)

    def inputs(self, sentences: Sequence[Sentence], treebanks: Sequence[int]) -> dict[str, np.ndarray]:
        """Return all that this model's network reads of a batch, by name. Some is of its distinct words."""
        words, distinct = distinct_words(self._vocabulary.cased(sentences))
        words = list(self._vocabulary.spelled(words))
        lengths = np.array([len(sentence.words) for sentence in sentences], np.int64)
        inputs = {"lengths": lengths, "ids": self._rows.of(words), "distinct": distinct}
        if self._reads_characters:
            inputs["windows"], inputs["window_counts"] = self.character_windows(words)
        if self._pieces is not None:
            inputs["pieces"] = self._pieces.of(words)
        if self._vocabulary.treebanks:
            inputs["treebanks"] = np.repeat(np.array(treebanks, np.int64), lengths)
        if self._reads_tags:
            inputs["tags"] = self.tag_parts(sentences)
        return inputs

    def character_windows(self, words: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Return the windows of the words, end to end, and how many each has."""
        windows = list(map(self._windows.__getitem__, words))
        counts = np.fromiter(map(len, windows), np.int64) // (_ID_BYTES * WINDOW)
        return np.frombuffer(bytearray().join(windows), np.int32).reshape(-1, WINDOW), counts

    def tag_parts(self, sentences: Sequence[Sentence]) -> np.ndarray:
        """Return [word, part] the rows of the known parts of each word's given tag, and then -1."""
        ids = self._tag_part_ids
        tags = (tag for sentence in sentences for tag in tags_of(sentence))
        bags = [[ids[part] for part in tag_parts(tag) if part in ids] for tag in tags]
        width = max(1, *map(len, bags))
        return np.array([bag + [-1] * (width - len(bag)) for bag in bags], np.int64)

    def _cut_windows(self, word: str) -> bytes:
        """Return the ids of the characters in each of a word's windows, end to end."""
        normal = normalize(word)
        if len(normal) > 2 * _CHARACTERS_AT_EACH_END:
            normal = normal[:_CHARACTERS_AT_EACH_END] + normal[-_CHARACTERS_AT_EACH_END:]
        inner = [self._character_ids.get(character, UNKNOWN_CHARACTER) for character in normal]
        ids = array("i", [EDGE, EDGE, *inner, EDGE, EDGE]).tobytes()
        return b"".join([ids[_ID_BYTES * at : _ID_BYTES * (at + WINDOW)] for at in range(len(normal) + 1)])


def padding_inputs(lengths: list[int]) -> dict[str, np.ndarray]:
    """Return the indices of `Padding`. In a graph, that takes longer than a small network does for one sentence."""
    padded, flat = padding_places(lengths)
    return {"to_padded": padded[0], "to_flat": flat[0], "to_padded_reversed": padded[1], "to_flat_reversed": flat[1]}


@dataclass
class Arcs:
    """Arcs to score, among the nodes of some trees. Node 0 is "no word"; a root comes before its words."""

    rows: np.ndarray  # by node
    parents: np.ndarray  # by node: its head in the tree, or node 0
    heads: np.ndarray  # by arc
    dependents: np.ndarray

    @classmethod
    def of_trees(cls, trees: Sequence[Sequence[int]], first_words: Sequence[int]) -> "Arcs":
        """Return the arc into each word. In `trees`, an unknown head is -1."""
        rows, parents, dependents = tree_nodes(trees, first_words, ROOT_ROW, FIRST_WORD_ROW)
        return cls(rows, parents, parents[dependents], dependents)

    def attached(self) -> "Arcs":
        """Return the arcs whose head is known."""
        return self.picked(self.heads > 0)

    def picked(self, which: np.ndarray) -> "Arcs":
        """Return the arcs that this mask or these indices pick."""
        return Arcs(self.rows, self.parents, self.heads[which], self.dependents[which])

    def others(self, arcs: Sequence[tuple[int, int, int]]) -> "Arcs":
        """Return other arcs in the same trees, each given as the tree's index, the head and the dependent."""
        trees, heads, dependents = np.array(arcs).T
        roots = np.flatnonzero(self.rows == ROOT_ROW)[trees]
        return Arcs(self.rows, self.parents, roots + heads, roots + dependents)

    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.rows, self.parents, self.heads, self.dependents
