"""The ways in which a token may stand for several words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from os.path import commonprefix

from nparse.data.word_cache import WordCache

STEM = "\t"  # stands for the part of a token that a pattern keeps; no token holds a tab
_FEWEST_FORMS = 3
_LOWEST_SHARE = 0.05

Pattern = tuple[str, ...]  # the token, then its words: ("\t's", "\t", "'s")


def pattern_of(token: str, words: Sequence[str]) -> Pattern:
    """The stem is what the token's start shares with the first word, or its end with the last, if that is longer."""
    token, words = token.lower(), [word.lower() for word in words]
    front, back = len(commonprefix([token, words[0]])), len(commonprefix([token[::-1], words[-1][::-1]]))
    is_clitic = token.endswith(words[-1]) and (front >= back or not words[-1].isalpha() or words[0] != token[:front])
    if front and (front >= back or is_clitic):
        return (STEM + token[front:], STEM + words[0][front:], *words[1:])
    if back:
        return (token[:-back] + STEM, *words[:-1], words[-1][:-back] + STEM)
    return (token, *words)


def expand(token: str, pattern: Pattern) -> list[str]:
    """The words, in the token's case."""
    before, _, after = pattern[0].partition(STEM)
    stem = token[len(before) : len(token) - len(after)]
    words = [word.replace(STEM, stem) for word in pattern[1:]]
    if "".join(words).lower() == token.lower() and sum(map(len, words)) == len(token):
        letters = iter(token)
        return ["".join(next(letters) for _ in word) for word in words]
    if token.isupper() and len(token) > 1:
        return [word.upper() for word in words]
    return [words[0][0].upper() + words[0][1:], *words[1:]] if token[0].isupper() else words


class Expansions:
    """A token's candidates are the patterns seen with it, and the regular ones that fit it."""

    def __init__(self, seen: Mapping[str, Sequence[Pattern]], regular: Iterable[Pattern]) -> None:
        self.seen, self.regular = dict(seen), list(regular)
        self.candidates = WordCache(self._find)

    def __reduce__(self) -> tuple[object, ...]:
        return Expansions, (self.seen, self.regular)

    @classmethod
    def collect(cls, tokens: Iterable[tuple[str, Sequence[str]]], earlier: "Expansions | None" = None) -> "Expansions":
        """A pattern is regular if several forms have it, and they are not lost among the others that it fits."""
        seen: dict[str, set[Pattern]] = defaultdict(
            set, {form: set(each) for form, each in (earlier.seen if earlier else {}).items()}
        )
        forms = set()
        for token, words in tokens:
            forms.add(token.lower())
            if len(words) > 1:
                seen[token.lower()].add(pattern_of(token, words))
        regular = set(earlier.regular if earlier else ())
        for pattern, count in Counter(pattern for patterns in seen.values() for pattern in patterns).items():
            is_frequent = count >= _FEWEST_FORMS or not pattern[0].replace(STEM, "").isalpha()
            is_affix = STEM in pattern[0] and pattern[0] != STEM
            if is_affix and is_frequent and count >= _LOWEST_SHARE * sum(_fits(form, pattern) for form in forms):
                regular.add(pattern)
        return cls({form: sorted(patterns) for form, patterns in seen.items()}, sorted(regular))

    def _find(self, token: str) -> list[tuple[Pattern, bool]]:
        """Each with whether it was seen with this very form."""
        form = token.lower()
        own = self.seen.get(form, ()) if len(form) == len(token) else ()
        return [(each, True) for each in own] or [(each, False) for each in self.regular if _fits(form, each)]


def _fits(form: str, pattern: Pattern) -> bool:
    before, _, after = pattern[0].partition(STEM)
    return form.endswith(after) and form.startswith(before) and len(form) > len(before) + len(after) and " " not in form
