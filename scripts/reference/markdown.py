"""Writes Markdown that reads alike on GitHub and in MkDocs."""

import re
from collections.abc import Iterable, Sequence

_UNDESCRIBED = "NO DESCRIPTION"
_CODE = re.compile(r"(`[^`]*`)")
_LONE_STAR = re.compile(r"(?<!\w)\*(?!\w)")  # one beside a word is meant as emphasis


def no_description(name: str) -> str:
    """Return the mark that stands in a page where the code does not describe `name`."""
    return f"{_UNDESCRIBED}: {name}"


def undescribed(page: str) -> list[str]:
    """Return the marks of `no_description` that a page has."""
    return re.findall(rf"{_UNDESCRIBED}: [^\s|]+", page)


def prose(text: str) -> str:
    """Return plain text with the characters escaped that Markdown would act on. Code in backticks stays as it is."""
    parts = _CODE.split(text)
    parts[::2] = [_LONE_STAR.sub(r"\\*", part).replace("<", "&lt;").replace("[", r"\[") for part in parts[::2]]
    return "".join(parts)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table, or nothing if there are no rows."""
    lines = [_row(row) for row in rows]
    if not lines:
        return ""
    return "\n".join([_row(header), "|" + "---|" * len(header), *lines])


def code_block(language: str, lines: Iterable[str]) -> str:
    return "\n".join([f"```{language}", *lines, "```"])


def code_list(names: Iterable[object]) -> str:
    """Return the names as code, with commas between them."""
    return ", ".join(f"`{name}`" for name in names)


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"
