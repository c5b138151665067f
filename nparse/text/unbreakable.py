"""What stays in one token whatever a treebank did: addresses, emoji, and a letter with its marks."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

import numpy as np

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
