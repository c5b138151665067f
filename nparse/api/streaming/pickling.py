"""Sentences and trees on their way between processes. Plain ones travel as strings, which pickle quickly."""

from collections.abc import Sequence

from nparse.api.tree import Tree
from nparse.data.conllu.sentence_rows import rows_of_text
from nparse.data.sentence import Sentence

_PLAIN = {"words", "_rows", "_comments", "_origin"}

PackedSentence = Sentence | tuple[str, str, tuple[str, int, bool] | None]
PackedTrees = list[Tree] | str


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


def pack_trees(trees: list[Tree]) -> PackedTrees:
    """Those of one sentence. A plain tree differs from its sentence only in its rows."""
    return (len(trees) == 1 and _is_plain(trees[0], Tree) and trees[0]._rows.text()) or trees


def unpack_trees(packed: PackedTrees, sentence: Sentence) -> list[Tree]:
    if isinstance(packed, str):
        return [Tree._from_rows(sentence._comments, sentence._rows.with_text(packed), sentence._origin)]
    return packed


def _is_plain(sentence: Sentence, kind: type) -> bool:
    return type(sentence) is kind and sentence.__dict__.keys() == _PLAIN
