"""A text as arrays, in which any substring's hash costs one subtraction."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from nparse.tokenizer.learned.linear import mix

MARGIN = 20  # line breaks around each paragraph, so that no feature sees the next one
_BASE = 0xD6E8FEB86659FD93
_INVERSE = pow(_BASE, -1, 1 << 64)
_URL = r"(?:(?:https?|ftp)://|(?<![\w.])www\.)(?:\([!-'*-~]{0,200}\)|[^\s<>\"()\u2010-\u2027\u3000-\u303f\uff00-\uffef]){1,2000}(?<![.,;:!?'\]}*])"
_ADDRESS = r"(?<![A-Za-z0-9._%+'-])[A-Za-z0-9][A-Za-z0-9._%+'-]{0,63}@[A-Za-z0-9-]{1,63}(?:\.[A-Za-z0-9-]{1,63}){1,8}"
_PICTURE = r"[\u2600-\u27bf\u2b00-\u2bff\U0001f000-\U0001f1e5\U0001f200-\U0001faff]"
_MODIFIERS = r"[\ufe0f\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]{0,12}"
_EMOJI = rf"[\U0001f1e6-\U0001f1ff]{{2}}|[0-9#*]\ufe0f?\u20e3|{_PICTURE}{_MODIFIERS}(?:\u200d\S{_MODIFIERS}){{0,8}}"
_SEARCHES = (
    (re.compile(_URL, re.IGNORECASE), re.compile(r"://|[wW]{3}\.")),
    (re.compile(_ADDRESS), re.compile("@")),
    (re.compile(_EMOJI), re.compile(r"[\u20e3-\u2bff\U0001f000-\U0001faff]")),
)


@cache
def _describe(code: int) -> tuple[int, int, int]:
    """A character without its case, its class, and its coarse class. Punctuation is a class of its own."""
    character = chr(code)
    category = unicodedata.category(character)
    if category == "Nd":
        return ord("0"), ord("0"), ord("0")
    if category in ("Lu", "Lt", "Ll"):
        case = ord("x" if category == "Ll" else "X")
        return ord(character.lower()[0]), case, case
    if category[0] in "LM":  # by script, roughly; all Chinese characters are one class
        block = 0x4E00 if 0x3400 <= code <= 0x9FFF else 0xAC00 if 0xAC00 <= code <= 0xD7A3 else code & ~0x7F
        return code, 0x200000 + block + (category[0] == "M"), ord("x")
    return code, code, code if character in " \n" else ord("s" if category[0] == "S" else "p")


class Stream:
    def __init__(self, codes: np.ndarray, powers: np.ndarray, inverses: np.ndarray) -> None:
        self.codes, self._inverses = codes, inverses
        self._sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(codes * powers)])

    def hash(self, start: np.ndarray | slice, end: np.ndarray | slice) -> np.ndarray:
        return (self._sums[end] - self._sums[start]) * self._inverses[start]


class Characters:
    """Paragraphs, whose white space is single blanks, end to end."""

    def __init__(self, paragraphs: Sequence[str], margin: int = MARGIN) -> None:
        edge = "\n" * margin
        self.text = edge + edge.join(paragraphs) + edge
        self.starts = np.cumsum([margin, *(len(paragraph) + margin for paragraph in paragraphs)])
        self.points = np.frombuffer(self.text.encode("utf-32-le", "surrogatepass"), np.uint32)
        present = np.flatnonzero(np.bincount(self.points))
        table = np.zeros((3, int(present[-1]) + 1), np.uint64)
        table[:, present] = mix(np.array([_describe(code) for code in present.tolist()])).T
        powers, inverses = (np.cumprod(np.full(len(self.points) + 1, base, np.uint64)) for base in (_BASE, _INVERSE))
        self.lower, self.fine, self.coarse = (Stream(row[self.points], powers[:-1], inverses) for row in table)
        self.is_space = (self.points == ord(" ")) | (self.points == ord("\n"))
        self.is_letter_or_digit = np.isin(self.coarse.codes, mix(np.array([ord("x"), ord("X"), ord("0")])))

    def __len__(self) -> int:
        return len(self.points)


def runs_around(is_edge: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each gap, which lies before the character of its index: where the edges before and after it are."""
    places = np.arange(len(is_edge))
    before = np.maximum.accumulate(np.where(is_edge, places + 1, 0))
    after = np.minimum.accumulate(np.where(is_edge, places, len(places))[::-1])[::-1]
    return before[gaps - 1], after[gaps + 1]


def whole_tokens(text: str) -> Iterator[tuple[int, int]]:
    """In rising order of precedence."""
    for pattern, sign in reversed(_SEARCHES):
        if sign.search(text):
            yield from (match.span() for match in pattern.finditer(text))


@cache
def _clings(code: int) -> bool:
    return unicodedata.category(chr(code))[0] == "M" or code == 0x200D or 0x1F3FB <= code <= 0x1F3FF


def clinging(points: np.ndarray) -> np.ndarray:
    """Which characters belong to the one before them."""
    return np.isin(points, [code for code in np.unique(points[points >= 0x300]).tolist() if _clings(code)])
