"""Folds what is only typography, so that a model sees one spelling of it. The user's text is never changed."""

import re
import unicodedata

_FEWEST_CAPITALS = 6  # a shorter sentence may be just an acronym
INVISIBLE = (
    "\u00ad\u034f\u061c\u180e\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e"
    "\u2060\u2061\u2062\u2063\u2064\u2066\u2067\u2068\u2069\ufeff"
)
_FOLDED = {
    **dict.fromkeys("‘’‚‛‹›ʼ′", "'"),
    **dict.fromkeys("“”„‟«»″", '"'),
    **dict.fromkeys("‐‑‒–−", "-"),
    **dict.fromkeys("—―", "--"),
    "…": "...",
    **dict.fromkeys("\u00a0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))), " "),
    **{chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **{chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)},  # ligatures
    **dict.fromkeys(INVISIBLE, ""),
}
# Persian, the Indic scripts and emoji need their joiners. After Latin, Greek or Cyrillic they only control ligatures.
_JOINERS = "\u200c\u200d"
TYPOGRAPHY = re.compile(f"[{''.join(_FOLDED)}{_JOINERS}](?<![\u0530-\U0010ffff][{_JOINERS}])")


def folded_mark(mark: str) -> str:
    """Return the plain spelling of a match of `TYPOGRAPHY`."""
    return _FOLDED.get(mark, "")


def fold(word: str) -> str:
    """Return the word in NFC, with plain quotes, dashes and blanks, and nothing invisible unless that is all it has."""
    if word.isascii():
        return word
    return unicodedata.normalize("NFC", TYPOGRAPHY.sub(lambda match: folded_mark(match[0]), word)) or word


def without_shouting(words: list[str]) -> list[str]:
    """Return the words of a sentence in lower case if it is all in capitals, where case tells nothing."""
    if words[0].upper() != words[0]:  # this settles most sentences at once
        return words
    text = "".join(words)
    if not text.isupper() or len(text) < _FEWEST_CAPITALS:
        return words
    return [word.lower() for word in words]


def is_address(word: str) -> bool:
    """Whether the word is a URL or an e-mail address, whose spelling is exact."""
    if word.isalnum():  # this settles most words at once
        return False
    return "://" in word or word[:4].lower() == "www." or ("@" in word[1:] and "." in word.partition("@")[2])
