"""A user's dictionary of lemmas, which overrides the model."""

import os
import reprlib
from collections.abc import Mapping
from functools import cached_property

from nparse.data.textfile import read_lines, source_name
from nparse.data.typography import fold
from nparse.errors import NparseError

_ANY_TAG = ""


class LemmaDictionary:
    """Lemmas by form, or by form and UPOS. Typography is folded, and a form also matches by its lower case."""

    def __init__(self, lemmas: Mapping[tuple[str, str], str]) -> None:
        self._lemmas = {(fold(form), tag): lemma for (form, tag), lemma in lemmas.items()}

    @classmethod
    def of(cls, entries: object) -> "LemmaDictionary":
        """Make one from what a caller passed, or raise an NparseError.

        `entries` maps a form, or a pair of a form and a UPOS, to a lemma. As JSON has no such keys, it may also be a
        list of rows: `[form, lemma]` or `[form, upos, lemma]`.
        """
        if isinstance(entries, LemmaDictionary):
            return entries
        if isinstance(entries, Mapping):
            pairs = list(entries.items())
        elif isinstance(entries, list | tuple) and all(map(_is_row, entries)):
            pairs = [(row[0] if len(row) == 2 else tuple(row[:2]), row[-1]) for row in entries]
        else:
            wanted = "a mapping from forms to lemmas, or a list of [form, lemma] and [form, upos, lemma]"
            raise NparseError(f"lemmas must be {wanted}, not {reprlib.repr(entries)}")
        lemmas: dict[tuple[str, str], str] = {}
        for key, lemma in pairs:
            form_and_tag = (key, _ANY_TAG) if isinstance(key, str) else key
            if not _is_entry(form_and_tag, lemma):
                given = f"{reprlib.repr(key)} to {reprlib.repr(lemma)}"
                raise NparseError(f"lemmas must map a form, or a form and a UPOS, to a lemma, not {given}")
            if lemmas.setdefault(form_and_tag, lemma) != lemma:
                raise NparseError(f"lemmas gives {reprlib.repr(key)} two lemmas")
        return cls(lemmas)

    @classmethod
    def read(cls, path: str | os.PathLike[str], encoding: str | None = None) -> "LemmaDictionary":
        """Read a file whose lines are FORM and LEMMA, or FORM, UPOS and LEMMA, with tabs between them."""
        lemmas: dict[tuple[str, str], str] = {}
        for line, text in read_lines(path, encoding):
            if not text.strip():
                continue
            place = f"{source_name(path)}:{line}"
            cells = [cell.strip() for cell in text.rstrip().split("\t")]
            if all(len(cell) > 2 and cell[0] == cell[-1] == '"' for cell in cells):  # as a spreadsheet may save them
                cells = [cell[1:-1].replace('""', '"') for cell in cells]
            if len(cells) not in (2, 3) or not all(cells):
                raise NparseError(f"{place}: expected FORM and LEMMA, or FORM, UPOS and LEMMA, between tabs")
            tag = cells[1] if len(cells) == 3 else _ANY_TAG
            if lemmas.setdefault((cells[0], tag), cells[-1]) != cells[-1]:
                raise NparseError(f"{place}: an earlier line gives {' '.join(cells[:-1])} another lemma")
        return cls(lemmas)

    def __len__(self) -> int:
        return len(self._lemmas)

    @cached_property
    def tags(self) -> set[str]:
        """Every UPOS that an entry names."""
        return {tag for _, tag in self._lemmas} - {_ANY_TAG}

    def lemma_of(self, form: str, upos: str) -> str | None:
        """Return the lemma of the entry that fits best, or None if there is none."""
        form = fold(form)
        for spelling in (form, form.lower()):
            if lemma := self._lemmas.get((spelling, upos)) or self._lemmas.get((spelling, _ANY_TAG)):
                return lemma
        return None

    def tags_of(self, form: str) -> set[str] | None:
        """Return the UPOS that the form is listed with, or None if it is not listed or may have any."""
        form = fold(form)
        tags = self._tags_by_form.get(form) or self._tags_by_form.get(form.lower())
        return tags if tags and _ANY_TAG not in tags else None

    @cached_property
    def _tags_by_form(self) -> dict[str, set[str]]:
        tags: dict[str, set[str]] = {}
        for form, tag in self._lemmas:
            tags.setdefault(form, set()).add(tag)
        return tags


def _is_row(row: object) -> bool:
    return isinstance(row, list | tuple) and len(row) in (2, 3)


def _is_entry(form_and_tag: object, lemma: object) -> bool:
    if not isinstance(form_and_tag, tuple) or len(form_and_tag) != 2:
        return False
    if not isinstance(lemma, str) or not all(isinstance(part, str) for part in form_and_tag):
        return False
    return bool(lemma) and not any(mark in lemma for mark in "\t\n\r")
