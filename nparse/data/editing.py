"""What nparse itself does with a Sentence, beyond its public interface. No other module sees a Sentence's inside."""

import copy
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from nparse.data.conllu.layouts import COLUMNS, PlusColumns
from nparse.data.conllu.rows import FORM, ID, LEMMA, MISC, WIDTH
from nparse.data.conllu.sentence_rows import Rows, rows_of_cells, rows_of_text
from nparse.data.sentence import Origin, Sentence, comment_key, without_confidence
from nparse.data.word_features import normalize

Kind = TypeVar("Kind", bound=Sentence)
Packed = tuple[str, str, Origin | None]  # the comments, the rows, and where they came from
_ONLY_ONCE = re.compile(r"#\s*(newdoc|newpar|global\.\w+|parallel_id)\b")
_PLAIN = {"words", "_rows", "_comments", "_origin", "offsets", "_index"}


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
    """Its place in the list that a caller passed, by which messages name it. Or the number of its document."""
    sentence._index = index


def index_of(sentence: Sentence) -> int | None:
    return sentence._index


def add_comments(sentence: Sentence, first: str, id_prefix: str = "") -> None:
    """Put the comments `first` before its own, and `id_prefix` before its sent_id."""
    own = sentence._comments.replace("\n# sent_id = ", "\n# sent_id = " + id_prefix, 1)
    sentence._comments = first + own


def plus_columns(sentence: Sentence) -> tuple[str, ...] | None:
    """Their names, if it is from CoNLL-U Plus."""
    return None if sentence._plus is None else tuple(sentence._plus.layout.names)


def extra_cells(sentence: Sentence) -> list[dict[str, str]]:
    """For each word, those of CoNLL-U Plus's own columns. Empty if it has none."""
    names = [name for name in plus_columns(sentence) or () if name not in COLUMNS]
    if sentence._plus is None or not names:
        return []
    return [dict(zip(names, sentence._plus.extras[str(word)])) for word in range(1, len(sentence) + 1)]


def other_rows(sentence: Sentence) -> list[list[str]]:
    """The cells of its multiword tokens and empty nodes."""
    return [[row[0].strip(), *row[1:]] for _, row in sentence._other_rows]


def drop_extra_columns(sentence: Sentence) -> None:
    sentence._plus = None


def add_header(sentence: Sentence) -> None:
    """For the first sentence of an output, if the one that had the CoNLL-U Plus header was left out."""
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
    result = copy.copy(sentence)
    result._rows, result.words = rows, rows.words
    if result._origin is not None:
        result._origin = (*result._origin[:2], False)
    return result


def composed(sentence: Kind) -> Kind:
    """In NFC. A token with a range keeps the characters that it had in MISC, so that the input can be rebuilt."""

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
    result.words, result._comments = result._rows.words, normalize(sentence._comments)
    return result


def cleared(sentence: Kind, columns: Collection[int]) -> Kind:
    result = copy.copy(sentence)
    result._rows = sentence._rows.cleared(columns)
    return result


def cleared_words(sentence: Kind, columns: Collection[int], which: Sequence[bool]) -> Kind:
    for column in columns if any(which) else ():
        cells = sentence._rows.column(column)
        sentence = with_column(sentence, column, ["_" if clears else cell for cell, clears in zip(cells, which)])
    return sentence


def with_column(sentence: Kind, column: int, cells: Sequence[str]) -> Kind:
    result = copy.copy(sentence)
    result._rows = sentence._rows.with_column(column, cells)
    if column == MISC and sentence._plus is not None:
        result._plus = replace(sentence._plus, layout=sentence._plus.layout.with_columns(["MISC"]))
    return result


def without_last_joint(sentence: Kind) -> Kind:
    """Return the sentence, or a copy in which its last token no longer says `SpaceAfter=No`."""
    if not sentence._rows.may_have_in_misc("SpaceAfter=No"):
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
    """Without what a parse said about its own tree. A required arc is not predicted anew, and keeps its confidence."""
    has_rank = re.fullmatch("[0-9]+", sentence.comment("rank") or "")
    # Other programs write a `# score` too, such as a review's stars.
    has_score = has_rank or re.fullmatch(r"-?([0-9]+\.[0-9]+|inf)", sentence.comment("score") or "")
    has_confidence = sentence._rows.may_have_in_misc("Confidence=")
    if not (has_score or has_confidence):
        return sentence
    result, stale = copy.copy(sentence), ["rank"] * bool(has_rank) + ["score"] * bool(has_score)
    set_comments(result, [line for line in comment_lines(sentence) if comment_key(line) not in stale])
    if has_confidence:
        required = {arc.dependent for arc in sentence.arcs}
        misc = [cell if word in required else without_confidence(cell) for word, cell in enumerate(sentence.misc, 1)]
        result._rows = sentence._rows.with_column(MISC, misc)
    return result


def as_alternative(tree: Sentence, rank: int) -> None:
    """A file may have an id only once, and a later tree of an n-best list starts no document or paragraph."""
    lines = [line for line in comment_lines(tree) if not _ONLY_ONCE.match(line)]
    set_comments(tree, [f"{line.rstrip()}@{rank}" if comment_key(line) == "sent_id" else line for line in lines])


def set_comments(sentence: Sentence, lines: list[str]) -> None:
    sentence._comments = "".join("\n" + line for line in lines)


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
    """As strings, which pickle quickly. None unless it is exactly a `kind`, with only rows, comments and its place."""
    is_plain = type(sentence) is kind and sentence.__dict__.keys() <= _PLAIN and sentence._origin is not None
    rows = sentence._rows.text() if is_plain else None
    return None if rows is None else (sentence._comments, rows, sentence._origin)


def unpacked(strings: Packed) -> Sentence:
    return Sentence._from_rows(strings[0], rows_of_text(strings[1]), strings[2])


def with_rows(kind: type[Kind], sentence: Sentence, strings: Packed) -> Kind:
    """The quick way to unpack what has the words of `sentence`."""
    result = kind._from_rows(strings[0], sentence._rows.with_text(strings[1]), strings[2])
    copy_place(sentence, result)
    return result


def copy_place(sentence: Sentence, result: Sentence) -> None:
    """What packing leaves out."""
    result.offsets, result._index = sentence.offsets, sentence._index
