"""Files whose columns are not CoNLL-U's ten: CoNLL-U Plus, and CoNLL-X without its last two."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from nparse.data.conllu.rows import WIDTH, RowError

COLUMNS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
_HEADER = re.compile(r"\n#\s*global\.columns\s*=(.*)")
_FULL_FIRST_ROW = re.compile(r"(?:\n#.*)*+\n1(?:\t[^\t\n]*){9}")
_SHORT_WIDTH = 8

Extras = Mapping[str, Sequence[str]]  # by row id: the cells of the columns that CoNLL-U does not have


@dataclass(frozen=True)
class Layout:
    """The names of a file's columns. Only a layout that `is_plus` is written back."""

    names: tuple[str, ...]
    is_plus: bool = True

    @property
    def header(self) -> str:
        """The line that declares these columns."""
        return f"# global.columns = {' '.join(self.names)}\n"

    def with_columns(self, names: Iterable[str]) -> "Layout":
        """Return this layout with those of the named columns that it lacks at its end, in CoNLL-U's order."""
        return Layout((*self.names, *(name for name in COLUMNS if name in names and name not in self.names)))

    def to_standard(self, block: str) -> tuple[str, Extras]:
        """Return a block of lines in CoNLL-U's columns, and the cells that those have no room for.

        Raises a RowError for a row with another number of columns.
        """
        lines: list[str] = []
        extras: dict[str, list[str]] = {}
        for offset, line in enumerate(block[1:].split("\n")):
            if self._is_comment(line, follows_row=bool(extras)):
                lines.append(line)
                continue
            cells = line.split("\t")
            while len(cells) > len(self.names) and not cells[-1].strip():
                cells.pop()
            if len(cells) != len(self.names):
                source = "global.columns names" if self.is_plus else "the file's first sentence has"
                raise RowError(
                    offset, f"expected {len(self.names)} tab-separated columns, as {source}; found {len(cells)}"
                )
            row = {"ID": str(len(extras) + 1), **dict(zip(self.names, cells))}
            lines.append("\t".join(row.get(name, "_") for name in COLUMNS))
            extras[row["ID"].strip()] = [cell for name, cell in zip(self.names, cells) if name not in COLUMNS]
        return "\n" + "\n".join(lines), extras

    def _is_comment(self, line: str, follows_row: bool) -> bool:
        """Whether a line is a comment. Where the first column is not ID, a row may begin with `#` too."""
        if not line.lstrip().startswith("#"):
            return False
        if self.names[0] == "ID":
            return True
        has_all_cells = line.rstrip().count("\t") + 1 == len(self.names)
        return not has_all_cells or not (follows_row or re.fullmatch(r"#\S*", line.partition("\t")[0].strip()))

    def from_standard(self, rows: str, extras: Extras) -> str:
        """Return rows in CoNLL-U's columns, each with a line break before it, in these columns."""
        others = [name for name in self.names if name not in COLUMNS]
        lines = []
        for line in rows[1:].split("\n"):
            row = dict(zip(COLUMNS, line.split("\t")))
            row.update(zip(others, extras.get(row["ID"], ["_"] * len(others))))
            lines.append("\n" + "\t".join(row[name] for name in self.names))
        return "".join(lines)


@dataclass(frozen=True)
class PlusColumns:
    """What a sentence from a CoNLL-U Plus file needs to be written back."""

    layout: Layout
    extras: Extras
    has_header: bool


def declared_layout(block: str) -> tuple[Layout, str] | None:
    """Return what a block's `# global.columns` says, and the block without it; or None if it has none."""
    header = _HEADER.search(block) if "global.columns" in block else None
    if header is None:
        return None
    names = tuple(header[1].split())
    if len(set(names)) < len(names) or "FORM" not in names:
        offset = block.count("\n", 0, header.start())
        raise RowError(offset, "global.columns must name FORM, and no column twice")
    return Layout(names), block[: header.start()] + block[header.end() :]


def guessed_layout(block: str) -> Layout | None:
    """Return the layout of a file without a header, from its first sentence; or None for CoNLL-U's own."""
    if _FULL_FIRST_ROW.match(block):
        return None
    rows = [line for line in block[1:].split("\n") if not line.lstrip().startswith("#")]
    is_short = all(row.rstrip().count("\t") + 1 == _SHORT_WIDTH and row.count("\t") + 1 < WIDTH for row in rows)
    return Layout(COLUMNS[:_SHORT_WIDTH], is_plus=False) if rows and is_short else None
