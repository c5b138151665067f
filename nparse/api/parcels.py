"""Sentences and trees on their way between processes. Plain ones travel as strings, which pickle quickly."""

from collections.abc import Sequence

from nparse.api.tree import Tree
from nparse.data.sentence import Sentence
from nparse.data.sentence_rows import rows_of_text

_PLAIN = {"words", "_rows", "_comments", "_origin"}

PackedSentence = Sentence | tuple[str, str, tuple[str, int, bool] | None]
PackedTree = Tree | str


def pack_sentences(sentences: Sequence[Sentence]) -> list[PackedSentence]:
    return [
        (each._comments, text, each._origin) if _is_plain(each, Sentence) and (text := each._rows.text()) else each
        for each in sentences
    ]


def unpack_sentences(packed: Sequence[PackedSentence]) -> list[Sentence]:
    return [
        Sentence._from_rows(each[0], rows_of_text(each[1]), each[2]) if isinstance(each, tuple) else each
        for each in packed
    ]


def pack_trees(trees: Sequence[Tree], sentences: Sequence[Sentence]) -> list[PackedTree]:
    """If each sentence has one tree, a plain tree differs from its sentence only in its rows."""
    if len(trees) != len(sentences):
        return list(trees)
    return [text if _is_plain(each, Tree) and (text := each._rows.text()) else each for each in trees]


def unpack_trees(packed: Sequence[PackedTree], sentences: Sequence[Sentence]) -> list[Tree]:
    return [
        Tree._from_rows(sentences[at]._comments, sentences[at]._rows.with_text(each), sentences[at]._origin)
        if isinstance(each, str)
        else each
        for at, each in enumerate(packed)
    ]


def _is_plain(sentence: Sentence, kind: type) -> bool:
    return type(sentence) is kind and sentence.__dict__.keys() == _PLAIN
