"""Brings the tags and relations of a training file into valid form, since a model writes back what it has learnt."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from nparse.data.conllu.reader import OnInvalid, map_valid
from nparse.data.conllu.rows import DEPREL, FEATS, UPOS, XPOS
from nparse.data.editing import with_column
from nparse.data.sentence import Sentence
from nparse.errors import NparseError

log = logging.getLogger(__name__)

_COLUMN_NAMES = {UPOS: "UPOS", XPOS: "XPOS", FEATS: "FEATS", DEPREL: "DEPREL"}
_SPACED_SEPARATOR = re.compile(r"\s*([=|,:])\s*")
_UD_FEATURE = re.compile(r"[A-Z][A-Za-z0-9]*(\[[a-z0-9]+\])?=[A-Z0-9][A-Za-z0-9]*(,[A-Z0-9][A-Za-z0-9]*)*")


def with_valid_cells(sentences: list[Sentence], file_name: str, on_invalid: OnInvalid) -> list[Sentence]:
    """Return one file's sentences, with the bad cells mended whose meaning is plain, and log what was mended.

    A sentence with any other bad cell is left out, and its error goes to `on_invalid`.
    """
    counts = {column: Counter(_cells(sentences, column)) for column in _COLUMN_NAMES}
    spellers: dict[int, Callable[[str], str]] = {
        UPOS: lambda cell: _in_usual_case(_without_spaces(cell), str.upper, counts[UPOS]),
        XPOS: str.strip,
        FEATS: _ud_features if _has_ud_features(counts[FEATS]) else _without_spaces,
        DEPREL: lambda cell: _in_usual_case(_without_spaces(cell), str.lower, counts[DEPREL]),
    }
    changes = {column: _changes(counts[column], spell) for column, spell in spellers.items()}
    if not any(changes.values()):
        return sentences
    for column, changed in changes.items():
        if mended := [cell for cell, result in changed.items() if isinstance(result, str)]:
            words = sum(counts[column][cell] for cell in mended)
            example = f"{mended[0]!r} as {changed[mended[0]]!r}"
            log.warning("%s: %s is mended in %d words, such as %s.", file_name, _COLUMN_NAMES[column], words, example)
    return list(map_valid(lambda sentence: _changed(sentence, changes), sentences, on_invalid))


def _cells(sentences: Sequence[Sentence], column: int) -> Iterable[str]:
    attribute = {UPOS: "upos", XPOS: "xpos", FEATS: "feats", DEPREL: "deprels"}[column]
    return (cell for sentence in sentences for cell in getattr(sentence, attribute))


def _changes(cells: Iterable[str], spell: Callable[[str], str]) -> dict[str, str | NparseError]:
    """Return, for each cell that cannot stay, its valid form or the reason why it has none."""
    changes: dict[str, str | NparseError] = {}
    for cell in cells:
        try:
            if (valid := spell(cell) or "_") != cell:
                changes[cell] = valid
        except NparseError as error:
            changes[cell] = error
    return changes


def _changed(sentence: Sentence, changes: dict[int, dict[str, str | NparseError]]) -> Sentence:
    for column, changed in changes.items():
        cells = []
        for word, cell in enumerate(_cells([sentence], column), 1):
            result = changed.get(cell, cell)
            if isinstance(result, NparseError):
                raise NparseError(f"{sentence.where(word)}: {_COLUMN_NAMES[column]} {cell!r} {result}")
            cells.append(result)
        sentence = with_column(sentence, column, cells)
    return sentence


def _without_spaces(cell: str) -> str:
    cell = _SPACED_SEPARATOR.sub(r"\1", cell.strip())
    if re.search(r"\s", cell):
        raise NparseError("has a space inside it, which CoNLL-U does not allow in that column")
    return cell


def _in_usual_case(cell: str, recase: Callable[[str], str], counts: Counter[str]) -> str:
    """Return `NOUN` for `Noun`, if the file has that at least as often. So a tag set of another kind keeps its case."""
    return recase(cell) if counts[recase(cell)] >= max(counts[cell], 1) else cell


def _has_ud_features(counts: Counter[str]) -> bool:
    """Return whether most features are written in UD's way. Older treebanks have others, such as `sg|nom`."""
    votes: Counter[bool] = Counter()
    for cell, count in counts.items():
        if cell != "_":
            for feature in re.sub(r"\s", "", cell).split("|"):
                votes[bool(_UD_FEATURE.fullmatch(feature))] += count
    return votes[True] >= votes[False]


def _ud_features(cell: str) -> str:
    """Return the features with capitals, each once, and in UD's order."""
    values_by_name: dict[str, list[str]] = {}
    for feature in _without_spaces(cell).split("|"):
        if feature in ("", "_"):
            continue
        name, _, listed = _capitalized(feature).partition("=")
        values = sorted(set(map(_capitalized, listed.split(","))), key=str.lower)
        if not _UD_FEATURE.fullmatch(f"{name}={','.join(values)}"):
            raise NparseError(f"has {feature!r}; write features as in Case=Nom|Number=Sing")
        if values_by_name.setdefault(name, values) != values:
            raise NparseError(f"gives {name} twice; write several values as in Case=Acc,Nom")
    features = [f"{name}={','.join(values)}" for name, values in values_by_name.items()]
    return "|".join(sorted(features, key=str.lower))


def _capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]
