"""What nparse itself does with a Sentence, beyond its public interface. No other module sees a Sentence's inside."""

import copy
import re
import unicodedata
from array import array
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from nparse.data.conllu.comments import comment_key, values_of
from nparse.data.conllu.confidences import without_confidence
from nparse.data.conllu.layouts import PlusColumns
from nparse.data.conllu.rows import FORM, ID, LEMMA, MISC, WIDTH
from nparse.data.conllu.sentence_rows import Rows, rows_of_cells, rows_of_text
from nparse.data.sentence import ROWS_SHARE_LINE, Origin, Sentence
from nparse.data.word_features import normalize

Kind = TypeVar("Kind", bound=Sentence)
Packed = tuple[str, str, Origin | None]  # the comments, the rows, and where they came from
_ONLY_ONCE = re.compile(r"#\s*(newdoc|newpar|global\.\w+|parallel_id)\b")
_PLAIN = {"words", "_rows", "_comments", "_origin", "_places", "offsets", "_index"}


def sentence_of_rows(
    comments: str, rows: Rows, origin: Origin | None = None, plus: PlusColumns | None = None
) -> Sentence:
    """Make a sentence without checking the arguments, as the readers do."""
    sentence = Sentence._from_rows(comments, rows, origin)
    if plus is not None:
        sentence._plus = plus
    return sentence


def sentence_of_text(comments: str, rows: Rows, origin: Origin, places: array) -> Sentence:
    """Make a sentence that was found in raw text. `places` has where each word's token starts and ends, in turn."""
    sentence = Sentence._from_rows(comments, rows, origin)
    sentence._places = places
    return sentence


def comment_lines(sentence: Sentence) -> list[str]:
    """Return its comments, each with its `#`."""
    return sentence._comments.split("\n")[1:]


def comment_values(sentence: Sentence, key: str) -> list[str]:
    """Return the value of each comment `# key = value`."""
    return list(values_of(sentence._comments, key))


def has_blank(sentence: Sentence, column: int) -> bool:
    """Whether some word has `_` in this column."""
    return sentence._rows.has_blank(column)


def has_decomposed_word(sentence: Sentence) -> bool:
    """Whether some word is not in NFC."""
    return not sentence._rows.has_ascii_words() and not unicodedata.is_normalized("NFC", " ".join(sentence.words))


def may_have_in_misc(sentence: Sentence, part: str) -> bool:
    """A quick test: if it is false, no MISC cell holds this text."""
    return sentence._rows.may_have_in_misc(part)


def may_have_in_comments(sentence: Sentence, part: str) -> bool:
    """A quick test: if it is false, no comment holds this text."""
    return part in sentence._comments


def set_index(sentence: Sentence, index: int) -> None:
    """Note its place in a caller's list, by which messages name it; or, in a stream of documents, its document's."""
    sentence._index = index


def index_of(sentence: Sentence) -> int | None:
    """Return what `set_index` has noted, if anything."""
    return sentence._index


def add_comments(sentence: Sentence, first: str, id_prefix: str = "") -> None:
    """Put the comments `first` before its own, and `id_prefix` before its sent_id."""
    sentence._comments = first + sentence._comments.replace("\n# sent_id = ", "\n# sent_id = " + id_prefix, 1)


def plus_columns(sentence: Sentence) -> tuple[str, ...] | None:
    """Return the names of its columns if it is from CoNLL-U Plus, and else None."""
    return None if sentence._plus is None else tuple(sentence._plus.layout.names)


def other_rows(sentence: Sentence) -> list[list[str]]:
    """Return the cells of its multiword tokens and empty nodes."""
    return [[row[0].strip(), *row[1:]] for _, row in sentence._other_rows]


def drop_extra_columns(sentence: Sentence) -> None:
    """Make a sentence from CoNLL-U Plus plain CoNLL-U, in place."""
    sentence._plus = None


def add_header(sentence: Sentence) -> None:
    """Have a sentence from CoNLL-U Plus write the header, as the first of an output must."""
    if sentence._plus is not None:
        sentence._plus = replace(sentence._plus, has_header=True)


def is_bare(sentence: Sentence) -> bool:
    """Whether it has nothing but its words, their MISC and comments."""
    has_more = (
        sentence.arcs
        or sentence.spans
        or sentence.forbidden
        or sentence.labels
        or sentence._other_rows
        or sentence._plus
    )
    return not has_more and all(set(sentence._rows.column(index)) == {"_"} for index in range(LEMMA, MISC))


def with_other_rows(sentence: Kind, rows: Rows) -> Kind:
    """Return a copy that has these rows in place of its own."""
    result = copy.copy(sentence)
    result._rows = rows
    result.words = rows.words
    if result._origin is not None:
        name, line, _ = result._origin
        result._origin = (name, line, ROWS_SHARE_LINE)
    return result


def composed(sentence: Kind) -> Kind:
    """Return the sentence in NFC. A token with a range keeps its old characters in MISC, to rebuild the input."""

    def composed_row(row: list[str]) -> list[str]:
        misc = row[MISC]
        if "TokenRange=" in misc and "SpacesInToken=" not in misc and normalize(row[FORM]) != row[FORM]:
            written = row[FORM].replace("\\", "\\\\").replace("|", r"\p").replace(" ", r"\s")
            misc = misc.replace("TokenRange=", f"SpacesInToken={written}|TokenRange=")
        return [*map(normalize, row[:MISC]), misc if "TokenRange=" in misc else normalize(misc)]

    if unicodedata.is_normalized("NFC", sentence._comments + (sentence._rows.text() or "")):
        return sentence
    cells, others = sentence._rows.split()
    cells = [cell for start in range(0, len(cells), WIDTH) for cell in composed_row(cells[start : start + WIDTH])]
    result = copy.copy(sentence)
    result._rows = rows_of_cells(cells, [(before, composed_row(row)) for before, row in others])
    result.words = result._rows.words
    result._comments = normalize(sentence._comments)
    return result


def cleared(sentence: Kind, columns: Collection[int]) -> Kind:
    """Return a copy with `_` in these columns. Clearing DEPS also removes the empty nodes."""
    result = copy.copy(sentence)
    result._rows = sentence._rows.cleared(columns)
    return result


def cleared_words(sentence: Kind, columns: Collection[int], which: Sequence[bool]) -> Kind:
    """Return the sentence with `_` in these columns, for the words whose entry in `which` is true."""
    if not any(which):
        return sentence
    for column in columns:
        cells = sentence._rows.column(column)
        sentence = with_column(sentence, column, ["_" if clears else cell for cell, clears in zip(cells, which)])
    return sentence


def with_column(sentence: Kind, column: int, cells: Sequence[str]) -> Kind:
    """Return a copy with other cells in one column."""
    result = copy.copy(sentence)
    result._rows = sentence._rows.with_column(column, cells)
    if column == MISC and sentence._plus is not None:
        result._plus = replace(sentence._plus, layout=sentence._plus.layout.with_columns(["MISC"]))
    return result


def without_last_joint(sentence: Kind) -> Kind:
    """Return the sentence, or a copy in which its last token no longer says `SpaceAfter=No`."""
    if not sentence._rows.may_have_in_last_token("SpaceAfter=No"):
        return sentence
    last = sentence.tokens()[-1]
    misc = "|".join(entry for entry in last.misc.split("|") if entry != "SpaceAfter=No") or "_"
    if misc == last.misc:
        return sentence
    if last.first == last.last:
        return with_column(sentence, MISC, [*sentence.misc[:-1], misc])
    cells, others = sentence._rows.split()
    token_id = f"\n{last.first}-{last.last}"
    others = [(before, [*row[:MISC], misc] if row[ID] == token_id else row) for before, row in others]
    result = copy.copy(sentence)
    result._rows = rows_of_cells(cells, others)
    return result


def without_earlier_prediction(sentence: Kind) -> Kind:
    """Return the sentence without the rank, score and confidences of an earlier parse.

    A required arc is not predicted anew, and keeps its confidence.
    """
    has_confidence = sentence._rows.may_have_in_misc("Confidence=")
    if not (has_confidence or "rank" in sentence._comments or "score" in sentence._comments):
        return sentence
    has_rank = re.fullmatch("[0-9]+", sentence.comment("rank") or "")
    # Other programs write a `# score` too, such as a review's stars.
    has_score = has_rank or re.fullmatch(r"-?([0-9]+\.[0-9]+|inf)", sentence.comment("score") or "")
    if not (has_score or has_confidence):
        return sentence
    stale = set()
    if has_rank:
        stale.add("rank")
    if has_score:
        stale.add("score")
    result = copy.copy(sentence)
    set_comments(result, [line for line in comment_lines(sentence) if comment_key(line) not in stale])
    if has_confidence:
        required = {arc.dependent for arc in sentence.arcs}
        misc = [cell if word in required else without_confidence(cell) for word, cell in enumerate(sentence.misc, 1)]
        result._rows = sentence._rows.with_column(MISC, misc)
    return result


def as_alternative(tree: Sentence, rank: int) -> None:
    """Mark a later tree of an n-best list, in place: it gets an id of its own, and opens no document or paragraph."""
    lines = [line for line in comment_lines(tree) if not _ONLY_ONCE.match(line)]
    set_comments(tree, [f"{line.rstrip()}@{rank}" if comment_key(line) == "sent_id" else line for line in lines])


def set_comments(sentence: Sentence, lines: list[str]) -> None:
    """Replace its comments, in place. Each line has its `#`."""
    sentence._comments = "".join("\n" + line for line in lines)


def predicted(
    kind: type[Kind], sentence: Sentence, heads: list[int], deprels: list[str], fills: tuple[list[str] | None, ...]
) -> Kind:
    """Do what `annotate` does, more quickly, for a model's own cells. `fills` are LEMMA, UPOS, XPOS and FEATS."""
    if sentence._plus is not None or type(sentence) is not Sentence:
        lemmas, upos, xpos, feats = fills
        return kind.annotate(sentence, heads, deprels, upos, xpos, feats, lemmas=lemmas)
    tree = kind.__new__(kind)
    tree.__dict__ = sentence.__dict__.copy()
    tree._rows = sentence._rows.predicted(heads, deprels, fills)
    tree.words = tree._rows.words
    return tree


def packed(sentence: Sentence, kind: type) -> Packed | None:
    """Return the sentence as strings, which pickle quickly.

    Return None unless it is exactly a `kind`, with nothing but rows, comments and its place.
    """
    is_plain = type(sentence) is kind and sentence.__dict__.keys() <= _PLAIN and sentence._origin is not None
    rows = sentence._rows.text() if is_plain else None
    return None if rows is None else (sentence._comments, rows, sentence._origin)


def unpacked(strings: Packed) -> Sentence:
    """Return the sentence that `packed` has packed, without its offsets and index."""
    comments, rows, origin = strings
    return Sentence._from_rows(comments, rows_of_text(rows), origin)


def with_rows(kind: type[Kind], sentence: Sentence, strings: Packed) -> Kind:
    """Unpack a `kind` that has the words and the place of `sentence`, which is quicker than `unpacked`."""
    comments, rows, origin = strings
    result = kind._from_rows(comments, sentence._rows.with_text(rows), origin)
    copy_place(sentence, result)
    return result


def copy_place(sentence: Sentence, result: Sentence) -> None:
    """Give `result` the offsets and the index of `sentence`, which packing leaves out."""
    result._take_place_of(sentence)
