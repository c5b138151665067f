"""Users' text, made safe to show."""

import html
import re
import unicodedata
from collections.abc import Container, Sequence

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # after \\ they would be its argument
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"'": r"\textquotesingle{}", "`": r"\textasciigrave{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "±": r"$\pm$", "Δ": r"$\Delta$"}
    | {"↑": r"$\uparrow$", "↓": r"$\downarrow$", "–": r"\textendash{}", "’": r"\textquoteright{}"}
)


def printable(text: str) -> str:
    """Return the text on one line, without the characters that XML forbids or a terminal obeys."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def escape(text: str) -> str:
    """Escape the text as content or attribute of SVG and HTML."""
    return html.escape(printable(text))


def latex(text: str) -> str:
    """Escape the text for LaTeX, and break the ligatures that would make a dash of `--` or a quotation mark of `,,`."""
    return re.sub(r"([-,])(?=\1)", r"\1{}", printable(text).translate(_LATEX))


def columns(text: str) -> int:
    """Return the text's width in a terminal: two for a Chinese character, none for an accent."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if not unicodedata.combining(character)
    )


def runs_right_to_left(words: Sequence[str]) -> bool:
    """Tell whether most of the letters, or most of the words, are Arabic, Hebrew or the like."""
    by_word = [[unicodedata.bidirectional(character) for character in word] for word in words]
    of_letters = [direction for word in by_word for direction in word]
    of_words = [next((direction for direction in word if direction in ("L", "R", "AL")), "") for word in by_word]
    return any(votes.count("R") + votes.count("AL") > votes.count("L") for votes in (of_letters, of_words))


def text_table(
    rows: Sequence[Sequence[str]], right_aligned: Container[int], headings: Sequence[str] = (), style: str = "plain"
) -> list[str]:
    """Return the lines of a table, in one of tabulate's styles. Cells stay as they are written."""
    from tabulate import tabulate

    alignment = ["right" if column in right_aligned else "left" for column in range(len(headings or rows[0]))]
    cells = [list(map(printable, row)) for row in rows]
    table = tabulate(cells, headings, style, disable_numparse=True, colalign=alignment)
    return [line.rstrip() for line in table.split("\n")]
