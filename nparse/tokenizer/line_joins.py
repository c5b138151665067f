"""Finds the line breaks that only wrap a line, in the middle of a word or of a script without spaces."""

import re
from collections.abc import Callable

from nparse.data.typography import fold

Knows = Callable[[str], bool]  # whether the treebank has a token, given in lower case

# Chinese and Japanese, with their punctuation. Not Thai and its like: they have spaces between phrases, and a line
# break may stand for one.
_UNSPACED = "[\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uff9f\U00020000-\U0003ffff]"
_LETTER = r"[^\W\d_]"
_LINE_BREAK = r"[ \t]*(?:\r\n|\r|\n)[ \t]*"
_WRAPPED = re.compile(rf"(?<={_UNSPACED}){_LINE_BREAK}(?={_UNSPACED})|(?<=\w\u00ad){_LINE_BREAK}(?=\w)")
_HYPHENATED = re.compile(rf"(?<!{_LETTER})({_LETTER}{{1,60}})([-\u2010])({_LINE_BREAK})(?=(\w{{1,60}}))")
_SHORTEST_PART = 3  # a shorter one may be a word by chance, as in `be-cause`


def line_joins(text: str, knows: Knows | None) -> list[tuple[int, int]]:
    """Return, in order, the stretches to leave out so that wrapped words are whole again.

    A soft hyphen says that its word goes on. With `knows`, so does an ordinary hyphen at the end of a line.
    """
    if "\n" not in text and "\r" not in text:
        return []
    may_be_wrapped = not text.isascii() and ("\u00ad" in text or re.search(_UNSPACED, text))  # far quicker to tell
    joins = [match.span() for match in _WRAPPED.finditer(text)] if may_be_wrapped else []
    if knows is not None:
        for match in _HYPHENATED.finditer(text):
            is_part_of_word = _keeps_hyphen(fold(match[1]), fold(match[4]), knows)
            joins.append((match.end(2) if is_part_of_word else match.start(2), match.end(3)))
    return sorted(joins)


def _keeps_hyphen(before: str, after: str, knows: Knows) -> bool:
    """Tell `well-known` from `com-mittee`."""
    if knows((before + after).lower()):
        return False
    if not after[0].isalpha() or (after[0].isupper() and not before.isupper()):
        return True
    are_words = all(len(part) >= _SHORTEST_PART and knows(part.lower()) for part in (before, after))
    return are_words or knows(f"{before}-{after}".lower())
