"""What nparse itself does with a Sentence, beyond its public interface. No other module sees a Sentence's inside."""

import copy
from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar

from nparse.data.conllu.layouts import PlusColumns
from nparse.data.conllu.sentence_rows import Rows, rows_of_text
from nparse.data.sentence import Origin, Sentence, comment_key

Kind = TypeVar("Kind", bound=Sentence)
Packed = tuple[str, str, Origin | None]  # the comments, the rows, and where they came from
_PLAIN = {"words", "_rows", "_comments", "_origin"}


def sentence_of_rows(
    comments: str, rows: Rows, origin: Origin | None = None, plus: PlusColumns | None = None
) -> Sentence:
    """The readers' constructor: it trusts its arguments."""
    sentence = Sentence._from_rows(comments, rows, origin)
    if plus is not None:
        sentence._plus = plus
    return sentence


def comment_lines(sentence: Sentence) -> list[str]:
    return sentence._comments.split("\n")[1:]


def comment_values(sentence: Sentence, key: str) -> list[str]:
    return [line.partition("=")[2].strip() for line in comment_lines(sentence) if comment_key(line) == key]


def has_blank(sentence: Sentence, column: int) -> bool:
    return sentence._rows.has_blank(column)


def set_index(sentence: Sentence, index: int) -> None:
    """Its place in the list that a caller passed, by which messages name it."""
    sentence._index = index


def drop_extra_columns(sentence: Sentence) -> None:
    sentence._plus = None


def add_header(sentence: Sentence) -> None:
    """For the first sentence of an output, if the one that had the CoNLL-U Plus header was left out."""
    if sentence._plus is not None:
        sentence._plus = replace(sentence._plus, has_header=True)


def cleared(sentence: Kind, columns: Collection[int]) -> Kind:
    result = copy.copy(sentence)
    result._rows = sentence._rows.cleared(columns)
    return result


def predicted(
    kind: type[Kind], sentence: Sentence, heads: list[int], deprels: list[str], fills: tuple[list[str] | None, ...]
) -> Kind:
    """A quicker `annotate` for a model's own cells. `fills` are its lemmas, UPOS, XPOS and FEATS."""
    if sentence._plus is not None or type(sentence) is not Sentence:
        return kind.annotate(sentence, heads, deprels, fills[1], fills[2], fills[3], lemmas=fills[0])
    tree = kind.__new__(kind)
    tree.__dict__ = sentence.__dict__.copy()
    tree._rows = sentence._rows.predicted(heads, deprels, fills)
    tree.words = tree._rows.words
    return tree


def packed(sentence: Sentence, kind: type) -> Packed | None:
    """As strings, which pickle quickly. None unless it is exactly a `kind`, with nothing but its rows and comments."""
    is_plain = type(sentence) is kind and sentence.__dict__.keys() == _PLAIN
    rows = sentence._rows.text() if is_plain else None
    return None if rows is None else (sentence._comments, rows, sentence._origin)


def unpacked(strings: Packed) -> Sentence:
    return Sentence._from_rows(strings[0], rows_of_text(strings[1]), strings[2])


def with_rows(kind: type[Kind], sentence: Sentence, strings: Packed) -> Kind:
    """The quick way to unpack what has the words of `sentence`."""
    return kind._from_rows(strings[0], sentence._rows.with_text(strings[1]), strings[2])
