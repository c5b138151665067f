"""Users' text, made safe to show."""

import html
import re
import unicodedata

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, without the characters that XML forbids or a terminal obeys."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def escape(text: str) -> str:
    """The text as content or attribute of SVG and HTML."""
    return html.escape(printable(text))


def columns(text: str) -> int:
    """The text's width in a terminal: two for a Chinese character, none for an accent."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if not unicodedata.combining(character)
    )
