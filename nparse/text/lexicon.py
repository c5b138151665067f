"""The training data's tokens, as the tokenizer's features look them up."""

from collections import Counter
from collections.abc import Mapping
from zlib import crc32

import numpy as np

from nparse.text.characters import Characters
from nparse.text.linear import slots

_BITS = 22

# Tokens by their form in lower case, their UPOS, and whether they are capitalised within a sentence.
TokenCounts = Counter[tuple[str, str, bool]]


class Lexicon:
    def __init__(self, counts: Mapping[tuple[str, str, bool], int]) -> None:
        totals: Counter[str] = Counter()
        capitalised: Counter[str] = Counter()
        tags = {}
        for (form, tag, is_capitalised), count in sorted(counts.items(), key=lambda entry: (entry[1], entry[0])):
            totals[form] += count
            capitalised[form] += count * is_capitalised
            tags[form] = tag
        forms = Characters(list(totals), margin=1)
        places = slots(forms.lower.hash(forms.starts[:-1], forms.starts[1:] - 1), _BITS)
        frequencies = np.array(list(totals.values()))
        shares = np.array([capitalised[form] for form in totals]) / frequencies
        self._frequency, self._tag, self._case = (np.zeros(1 << _BITS, np.uint8) for _ in range(3))
        self._frequency[places] = 1 + np.searchsorted([2, 4, 12, 50], frequencies, "right")
        self._tag[places] = [1 + crc32(tags[form].encode()) % 251 for form in totals]
        self._case[places] = 1 + np.searchsorted([0.01, 0.2, 0.7], shares, "right")

    def frequency(self, hashes: np.ndarray) -> np.ndarray:
        """From 0 for an unknown form to 5 for a very common one."""
        return self._frequency[slots(hashes, _BITS)]

    def describe(self, hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each form's usual tag, and how often it is capitalised."""
        places = slots(hashes, _BITS)
        return self._tag[places], self._case[places]
