"""Turns a sentence's rows into the plain JSON of `Sentence.to_dict`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from nparse.data.conllu.comments import comment_key
from nparse.data.conllu.layouts import COLUMNS, PlusColumns
from nparse.data.conllu.rows import FORM, ID, OtherRows

Fields = dict[str, Any]
Offsets = Sequence[tuple[int | None, int | None]]  # by word


def json_of_words(
    rows: Iterable[Sequence[object]],
    offsets: Offsets,
    by_word: Mapping[str, Sequence[object] | None],
    plus: PlusColumns | None,
) -> list[Fields]:
    """Return each word's cells and offsets, its values from `by_word`, and its cells in CoNLL-U Plus's columns."""
    words = [_named_cells(row) | {"start": start, "end": end} for row, (start, end) in zip(rows, offsets)]
    for name, values in by_word.items():
        for word, value in zip(words, values or ()):
            word[name] = value
    if plus is not None and (names := [name for name in plus.layout.names if name not in COLUMNS]):
        for word in words:
            word["extra"] = dict(zip(names, plus.extras[str(word["id"])]))
    return words


def json_of_other_rows(other_rows: OtherRows, offsets: Offsets) -> Fields:
    """Return the `multiword_tokens` and, if there are any, the `empty_nodes`."""
    multiword_tokens = []
    empty_nodes = []
    for _, row in other_rows:
        cells = _named_cells([row[ID].strip(), *row[FORM:]])
        if "-" in cells["id"]:
            first, last = map(int, cells["id"].split("-"))
            start, end = offsets[first - 1]
            token = {"first": first, "last": last, "form": cells["form"], "misc": cells["misc"]}
            multiword_tokens.append(token | {"start": start, "end": end})
        else:
            empty_nodes.append(cells)
    if empty_nodes:
        return {"multiword_tokens": multiword_tokens, "empty_nodes": empty_nodes}
    return {"multiword_tokens": multiword_tokens}


def json_of_comments(comments: str, left_out: Collection[str]) -> list[str]:
    """Return the comments without their `#`, except those whose keys are `left_out`."""
    return [line[1:].strip() for line in comments.split("\n")[1:] if comment_key(line) not in left_out]


def _named_cells(row: Sequence[object]) -> Fields:
    """Return a row's cells by name. An empty one is None, but a FORM may be `_`."""
    cells = {name.lower(): None if cell == "_" else cell for name, cell in zip(COLUMNS, row)}
    cells["form"] = row[FORM]
    return cells
