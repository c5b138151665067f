"""The ways in which a token may stand for several words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import compress, product
from os.path import commonprefix
from typing import NamedTuple
from zlib import crc32

from nparse.data.word_cache import WordCache

# These stand for the part of a token that a pattern keeps, as it is or without its acute accents. No token holds them.
STEM, BARE_STEM = "\t", "\r"
_WITHOUT_ACUTES = str.maketrans("áéíóúÁÉÍÓÚ", "aeiouAEIOU")
_FEWEST_FORMS = 3
_LOWEST_SHARE = 0.05
_MOST_STACKED = 40  # so many of the commonest patterns are combined with each other

Pattern = tuple[str, ...]  # the token, then its words: ("\t's", "\t", "'s")
TokenWords = tuple[str, Sequence[str], Sequence[str]]  # a token, its words, and their tags


def pattern_of(token: str, words: Sequence[str]) -> Pattern:
    """The stem is the longest stretch that the token shares with one of its words, unless that is a clitic."""
    token, words = token.lower(), [word.lower() for word in words]
    front, back = len(commonprefix([token, words[0]])), len(commonprefix([token[::-1], words[-1][::-1]]))
    if front < len(words[0]) < len(token) and token[: len(words[0])].translate(_WITHOUT_ACUTES) == words[0]:
        return (STEM + token[len(words[0]) :], BARE_STEM, *words[1:])
    for index, word in enumerate(words[1:-1], 1):
        start, own_start, size = SequenceMatcher(None, token, word).find_longest_match()
        if size > max(front, back, 2):
            inner = word[:own_start] + STEM + word[own_start + size :]
            return (token[:start] + STEM + token[start + size :], *words[:index], inner, *words[index + 1 :])
    is_clitic = token.endswith(words[-1]) and (front >= back or not words[-1].isalpha() or words[0] != token[:front])
    if front and (front >= back or is_clitic):
        return (STEM + token[front:], STEM + words[0][front:], *words[1:])
    if back:
        return (token[:-back] + STEM, *words[:-1], words[-1][:-back] + STEM)
    return (token, *words)


def words_of(token: str, pattern: Pattern) -> list[str]:
    before, _, after = pattern[0].partition(STEM)
    stem = token[len(before) : len(token) - len(after)]
    return [word.replace(STEM, stem).replace(BARE_STEM, stem.translate(_WITHOUT_ACUTES)) for word in pattern[1:]]


def expand(token: str, pattern: Pattern) -> list[str]:
    """The words, in the token's case."""
    words = words_of(token, pattern)
    if "".join(words).lower() == token.lower() and sum(map(len, words)) == len(token):
        letters = iter(token)
        return ["".join(next(letters) for _ in word) for word in words]
    if token.isupper() and len(token) > 1:
        return [word.upper() for word in words]
    return [words[0][0].upper() + words[0][1:], *words[1:]] if token[0].isupper() else words


def stem_index(pattern: Pattern) -> int:
    """Among its words. A pattern without a stem has its last word in that role."""
    return next((at for at, word in enumerate(pattern[1:]) if STEM in word or BARE_STEM in word), len(pattern) - 2)


class Candidate(NamedTuple):
    pattern: Pattern
    features: list[int]  # as `Tokens.candidate_rows` takes them


class Expansions:
    """A token's candidates are the patterns seen with it, and the regular ones that fit it."""

    def __init__(
        self,
        seen: Mapping[str, Sequence[Pattern]],
        regular: Iterable[Pattern],
        words: Mapping[str, Sequence] | None = None,
    ) -> None:
        """`words` has the count and the usual tag of each word, within a token or alone. Earlier releases kept none."""
        self.seen, self.regular, self.words = dict(seen), list(regular), words
        self._by_ends: dict[str, list[Pattern]] = defaultdict(list)
        for pattern in self.regular:
            self._by_ends[pattern[0]].append(pattern)
        # By suffix, the lengths of the prefixes that go with it. A suffix's own endings are there too.
        self._prefix_lengths: dict[str, set[int]] = {}
        for prefix, suffix in (ends.split(STEM) for ends in self._by_ends):
            for start in range(len(suffix) + 1):
                self._prefix_lengths.setdefault(suffix[start:], set())
            self._prefix_lengths[suffix].add(len(prefix))
        self._candidates = WordCache(self._find)

    def __reduce__(self) -> tuple[object, ...]:
        return Expansions, (self.seen, self.regular, self.words)

    @classmethod
    def collect(cls, tokens: Mapping[TokenWords, int], earlier: "Expansions | None" = None) -> "Expansions":
        """A pattern is regular if several forms have it, and they are not lost among the others that it fits."""
        seen = defaultdict(set, {form: set(each) for form, each in earlier.seen.items()} if earlier else {})
        for token, words, _ in tokens:
            if len(words) > 1:
                seen[token.lower()].add(pattern_of(token, words))
        counts = Counter(pattern for patterns in seen.values() for pattern in patterns if _is_affix(pattern))
        frequent = [
            each for each in sorted(counts) if counts[each] >= _FEWEST_FORMS or not each[0].replace(STEM, "").isalpha()
        ]
        trial = cls({}, frequent)
        fitting = Counter(each for form in {token.lower() for token, _, _ in tokens} for each in trial._fitting(form))
        # The patterns with the same ends are rivals, as with and without an article that is not written.
        by_ends: Counter[str] = Counter()
        for pattern in frequent:
            by_ends[pattern[0]] += counts[pattern]
        regular = [each for each in frequent if by_ends[each[0]] >= _LOWEST_SHARE * fitting[each]]
        regular = sorted({*regular, *(earlier.regular if earlier else ())})
        patterns = {form: sorted(each) for form, each in seen.items()}
        if earlier and earlier.words is None:
            return cls(patterns, regular)
        commonest = sorted((each for each in regular if counts[each] >= _FEWEST_FORMS), key=lambda each: -counts[each])
        stacked = _stacked(commonest[:_MOST_STACKED])
        return cls(patterns, sorted({*regular, *stacked}), _count_words(tokens, earlier) if seen else {})

    def candidates_of(self, tokens: Sequence[str]) -> tuple[list[int], list[Candidate]]:
        """All of them end to end, and the index of each one's token."""
        found = list(map(self._candidates.__getitem__, tokens)) if self.seen else []
        places = list(compress(range(len(found)), found))
        return [at for at in places for _ in found[at]], [each for at in places for each in found[at]]

    def _find(self, token: str) -> list[Candidate]:
        form = token.lower()
        own = self.seen.get(form, ()) if len(form) == len(token) else ()
        if not (patterns := own or self._fitting(form)):
            return []
        found = [Candidate(pattern, [_hash(*pattern), int(bool(own))]) for pattern in patterns]
        if self.words is not None:
            for pattern, features in found:
                features += _describe_split(self.words, form, pattern, bool(own))
        return found

    def _fitting(self, form: str) -> list[Pattern]:
        if " " in form:
            return []
        found: list[Pattern] = []
        for end in range(len(form), 0, -1):
            if (lengths := self._prefix_lengths.get(form[end:])) is None:
                break
            for length in lengths:
                found += self._by_ends.get(form[:length] + STEM + form[end:], ()) if length < end else ()
        return found and sorted(
            each for each in found if BARE_STEM not in each or form != form.translate(_WITHOUT_ACUTES)
        )


def _is_affix(pattern: Pattern) -> bool:
    return STEM in pattern[0] and pattern[0] != STEM


def _stacked(patterns: Sequence[Pattern]) -> Iterator[Pattern]:
    """Each pattern within the stem of each other one, as in Hebrew's prefixes or Spanish `diciéndoselo`."""
    changes_accents = any(BARE_STEM in pattern for pattern in patterns)
    for outer, inner in product(patterns, repeat=2):
        at = 1 + stem_index(outer)
        if outer[at] == STEM and outer != inner:
            stacked = (outer[0].replace(STEM, inner[0]), *outer[1:at], *inner[1:], *outer[at + 1 :])
            yield stacked
            if changes_accents and stacked[1] == STEM:
                yield (stacked[0], BARE_STEM, *stacked[2:])


def _count_words(tokens: Mapping[TokenWords, int], earlier: Expansions | None) -> dict[str, Sequence]:
    counts: Counter[tuple[str, str]] = Counter()
    for word, (count, tag) in ((earlier and earlier.words) or {}).items():
        counts[word, tag] += count
    for (_, words, tags), count in tokens.items():
        for word, tag in zip(words, tags):
            counts[word.lower(), tag] += count
    found: dict[str, Sequence] = {}
    for (word, tag), count in sorted(counts.items(), key=lambda entry: (entry[1], entry[0])):
        found[word] = [found.get(word, [0])[0] + count, tag]
    return found


def _describe_split(known: Mapping[str, Sequence], form: str, pattern: Pattern, is_seen: bool) -> list[int]:
    """Whether its stem is a word, or looks like one. The features of its parts carry over to new stacks of them."""
    words, at = words_of(form, pattern), stem_index(pattern)
    stem, before, after = words[at], words[:at], words[at + 1 :]
    (count, tag), (own_count, _) = known.get(stem, (0, "")), known.get(form, (0, ""))
    frequency, alone = min(count.bit_length(), 3), min(own_count.bit_length(), 3)
    size, nearest = min(len(stem), 7), (before[-1:], after[:1], pattern[1 + at])
    parts = [(), (frequency,), (tag,), (size,), (alone, is_seen), (frequency, alone), (frequency, size)]
    parts += [(stem[:length],) for length in (1, 2, 3)] + [(stem[-length:],) for length in (1, 2, 3)]
    parts += [(stem[:1], size), (stem[:1], stem[-2:], size), (stem[1:2], size), (stem[2:3], size), (stem,)]
    # A stem that would be a word without its first letter probably has one more prefix.
    parts += [(stem[:1], stem[1:] in known, frequency > 0), (stem[:-1] in known, stem[:-2] in known, frequency > 0)]
    features = [
        (len(words), frequency, alone, is_seen),
        (frequency, size),
        (before[:2],),
        (after[-2:], tag),
        (before, tag),
    ]
    return [_hash(repr(each)) for each in (*features, *((nearest, each) for each in parts))]


def _hash(*texts: str) -> int:
    return crc32("\n".join(texts).encode(errors="replace"))
