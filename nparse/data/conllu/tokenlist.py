"""Convert between a sentence's rows and `conllu.TokenList`.

This goes cell by cell: the library's own text format splits a FORM at two spaces.
"""

import reprlib

import conllu
from conllu.exceptions import ParseException
from conllu.parser import DEFAULT_FIELD_PARSERS, DEFAULT_FIELDS, parse_comment_line
from conllu.serializer import serialize_field

from nparse.data.conllu.rows import FORM, ID, WIDTH, OtherRows, RowError, merge_rows, separate_other_rows
from nparse.errors import NparseError


def rows_of_tokenlist(tokens: conllu.TokenList) -> tuple[str, list[str], OtherRows]:
    """Comments, word cells and other rows. Missing fields become `_`, and missing ids are counted."""
    if not isinstance(tokens, conllu.TokenList):
        raise NparseError(f"expected a conllu.TokenList, not the {type(tokens).__name__} {reprlib.repr(tokens)}")
    cells: list[str] = []
    for position, token in enumerate(tokens, 1):
        form = token.get("form")
        if not isinstance(form, str) or not form:
            raise NparseError(f"token {position} of a TokenList needs a form that is a non-empty string: {token}")
        try:
            row = [serialize_field(token.get(field)) or "_" for field in DEFAULT_FIELDS]
        except (ParseException, TypeError, ValueError) as error:
            raise NparseError(f"token {position} of a TokenList ({form!r}) is malformed: {error}") from None
        row[ID] = "\n" + (str(position) if row[ID] == "_" else row[ID])
        row[FORM] = form
        cells += row
    try:
        word_cells, other_rows = separate_other_rows(cells, 0)
    except RowError as error:
        raise NparseError(f"the TokenList {reprlib.repr(cells[FORM::WIDTH])}: {error}") from None
    lines = [f"# {key}" if value is None else f"# {key} = {value}" for key, value in tokens.metadata.items()]
    return "".join("\n" + line.replace("\r", " ").replace("\n", " ") for line in lines), word_cells, other_rows


def tokenlist_of_rows(comments: str, cells: list[str], other_rows: OtherRows) -> conllu.TokenList:
    """The TokenList that the library would read from these rows."""
    cells = merge_rows(cells, other_rows)
    tokens = []
    for start in range(0, len(cells), WIDTH):
        row = [cells[start][1:], *cells[start + 1 : start + WIDTH]]
        token = conllu.Token(zip(DEFAULT_FIELDS, row))
        for column, field in enumerate(DEFAULT_FIELDS):
            if field in DEFAULT_FIELD_PARSERS:
                try:
                    token[field] = DEFAULT_FIELD_PARSERS[field](row, column)
                except (ParseException, ValueError) as error:
                    raise NparseError(f"{field.upper()} of token {row[ID]} is malformed: {error}") from None
        tokens.append(token)
    metadata = conllu.Metadata(pair for line in comments.split("\n")[1:] for pair in parse_comment_line(line))
    return conllu.TokenList(tokens, metadata)
