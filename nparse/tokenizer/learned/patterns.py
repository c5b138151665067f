"""A pattern says how a token stands for several words, with a stem that may vary."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate, pairwise, product
from os.path import commonprefix

# These stand for the part of a token that a pattern keeps, as it is or without its acute accents. No token holds them.
STEM = "\t"
BARE_STEM = "\r"
_WITHOUT_ACUTES = str.maketrans("áéíóúÁÉÍÓÚ", "aeiouAEIOU")

Pattern = tuple[str, ...]  # the token, then its words: ("\t's", "\t", "'s")


def without_acutes(text: str) -> str:
    return text.translate(_WITHOUT_ACUTES)


def pattern_of(token: str, words: Sequence[str]) -> Pattern:
    """Return a token's pattern. The stem is the longest stretch that it shares with a word, unless that is a clitic."""
    token = token.lower()
    words = [word.lower() for word in words]
    first = words[0]
    last = words[-1]
    front = len(commonprefix([token, first]))
    back = len(commonprefix([token[::-1], last[::-1]]))
    if front < len(first) < len(token) and without_acutes(token[: len(first)]) == first:
        return (STEM + token[len(first) :], BARE_STEM, *words[1:])
    for index, word in enumerate(words[1:-1], 1):
        start, start_in_word, size = SequenceMatcher(None, token, word).find_longest_match()
        if size > max(front, back, 2):
            inner = word[:start_in_word] + STEM + word[start_in_word + size :]
            return (token[:start] + STEM + token[start + size :], *words[:index], inner, *words[index + 1 :])
    ends_in_clitic = token.endswith(last) and (not last.isalpha() or first != token[:front])
    if front and (front >= back or ends_in_clitic):
        return (STEM + token[front:], STEM + first[front:], *words[1:])
    if back:
        return (token[:-back] + STEM, *words[:-1], last[:-back] + STEM)
    return (token, *words)


def words_of(token: str, pattern: Pattern) -> list[str]:
    """Return the words that a pattern makes of a token. Only the stem keeps its case."""
    before, _, after = pattern[0].partition(STEM)
    stem = token[len(before) : len(token) - len(after)]
    bare_stem = stem if stem.isascii() else without_acutes(stem)
    return [word.replace(STEM, stem).replace(BARE_STEM, bare_stem) for word in pattern[1:]]


def expand(token: str, pattern: Pattern) -> list[str]:
    """Return the words that a pattern makes of a token, in the token's case."""
    words = words_of(token, pattern)
    if "".join(words).lower() == token.lower() and sum(map(len, words)) == len(token):
        return [token[start:end] for start, end in pairwise(accumulate(map(len, words), initial=0))]
    if token.isupper() and len(token) > 1:
        return [word.upper() for word in words]
    if token[0].isupper():
        words[0] = words[0][0].upper() + words[0][1:]
    return words


def stem_index(pattern: Pattern) -> int:
    """Return which of its words has the stem. A pattern without a stem has its last word in that role."""
    words = pattern[1:]
    for index, word in enumerate(words):
        if STEM in word or BARE_STEM in word:
            return index
    return len(words) - 1


def is_affix(pattern: Pattern) -> bool:
    """Return whether its token is a stem with something before or after it."""
    return STEM in pattern[0] and pattern[0] != STEM


def stacked(patterns: Sequence[Pattern]) -> Iterator[Pattern]:
    """Yield each pattern within the stem of each other one, as in Hebrew's prefixes or Spanish `diciéndoselo`."""
    changes_accents = any(BARE_STEM in pattern for pattern in patterns)
    for outer, inner in product(patterns, repeat=2):
        at = 1 + stem_index(outer)
        if outer[at] == STEM and outer != inner:
            both = (outer[0].replace(STEM, inner[0]), *outer[1:at], *inner[1:], *outer[at + 1 :])
            yield both
            if changes_accents and both[1] == STEM:
                yield (both[0], BARE_STEM, *both[2:])
