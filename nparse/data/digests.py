"""Which sentences a model has met, as short hashes that do not give their text away."""

import re
from base64 import b64decode, b64encode
from collections.abc import Iterable
from zlib import crc32

import numpy as np

from nparse.data.sentence import Sentence
from nparse.data.typography import fold

_NOT_LETTERS = re.compile(r"[\s!-/:-@\[-`{-~]+")


def digest(sentence: Sentence) -> int:
    """Return a 32-bit hash of a sentence, to which case, typography, spacing and plain punctuation do not matter."""
    text = fold("".join(sentence.words)).lower()
    return crc32((_NOT_LETTERS.sub("", text) or text).encode(errors="replace"))


def packed_digests(digests: Iterable[int]) -> str:
    """Return the distinct digests as one string, for JSON."""
    return b64encode(np.array(sorted(set(digests)), "<u4").tobytes()).decode()


def unpacked_digests(text: str) -> set[int]:
    """Return the digests that `packed_digests` has packed."""
    return set(np.frombuffer(b64decode(text), "<u4").tolist())
