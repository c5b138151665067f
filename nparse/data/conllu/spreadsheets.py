"""Undoes what a spreadsheet does to CoNLL-U: it pads each line with tabs, and quotes some cells and comments."""

import re

PADDED_BLANK_LINE = "\t" * 7  # at least, for CoNLL-X's eight columns
_SIGN = re.compile(r'\n(?:#.*\t|"#.*"\t*)(?=\n|\Z)|\n"1(?:-[0-9]+)?"\t')
_QUOTED = re.compile(r'"((?:[^"]|"")++)"')


def is_from_spreadsheet(block: str) -> bool:
    """Whether a block of lines has a padded or quoted comment, or a quoted first id."""
    return ("\t\n" in block or '\n"' in block) and _SIGN.search(block) is not None


def without_padding_and_quotes(block: str) -> str:
    """Return the block as it was before a spreadsheet saved it. Each line has its line break before it."""
    lines = []
    for line in block.split("\n"):
        line = "\t".join(map(_unquoted, line.split("\t")))
        lines.append(line.rstrip("\t") if line.startswith("#") else line)
    return "\n".join(lines)


def _unquoted(cell: str) -> str:
    quoted = _QUOTED.fullmatch(cell)
    return quoted[1].replace('""', '"') if quoted else cell
