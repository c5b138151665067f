# cython: wraparound=True
"""The patterns that may expand a token into several words, and the features that choose among them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from zlib import crc32

import cython

from nparse.data.word_cache import MAX_CACHED_WORDS
from nparse.tokenizer.learned.patterns import BARE_STEM, STEM, Pattern, stem_index, without_acutes, words_of

KnownWords = Mapping[str, Sequence]  # by word: its count and its usual tag


class Candidate(NamedTuple):
    pattern: Pattern
    features: list[int]  # as `Tokens.candidate_rows` takes them


class Expansions:
    """A token's candidates are the patterns seen with it, or else the regular ones that fit it."""

    def __init__(
        self, seen: Mapping[str, Sequence[Pattern]], regular: Iterable[Pattern], words: KnownWords | None = None
    ) -> None:
        """`words` are those within a token or alone. Earlier releases kept none."""
        self.seen = dict(seen)
        self.regular = list(regular)
        self.words = words
        self._by_token: dict[str, list[Pattern]] = {}  # by the token's part of the pattern
        for pattern in self.regular:
            self._by_token.setdefault(pattern[0], []).append(pattern)
        # By suffix, the lengths of the prefixes that go with it. A suffix's own endings are there too.
        self._prefix_lengths: dict[str, set[int]] = {}
        for token in self._by_token:
            prefix, suffix = token.split(STEM)
            for start in range(len(suffix) + 1):
                self._prefix_lengths.setdefault(suffix[start:], set())
            self._prefix_lengths[suffix].add(len(prefix))
        self._known: dict[str, Sequence[Candidate]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Expansions, (self.seen, self.regular, self.words)

    def candidates_of(self, tokens: Sequence[str]) -> tuple[list[int], list[Candidate]]:
        """Return the index of each candidate's token, and all the tokens' candidates end to end."""
        index: cython.Py_ssize_t
        indices: list[int] = []
        candidates: list[Candidate] = []
        if not self.seen:
            return indices, candidates
        for index, token in enumerate(tokens):
            of_token = self._known.get(token)
            if of_token is None:
                if len(self._known) > MAX_CACHED_WORDS:
                    self._known.clear()
                of_token = self._known[token] = self._find(token)
            for candidate in of_token:
                indices.append(index)
                candidates.append(candidate)
        return indices, candidates

    def _find(self, token: str) -> Sequence[Candidate]:
        form: str = token.lower()
        seen = self.seen.get(form) if len(form) == len(token) else None
        patterns = seen or self.fitting(form)
        if not patterns:
            return ()
        is_seen = bool(seen)
        candidates = []
        for pattern in patterns:
            features = [_hash("\n".join(pattern)), int(is_seen)]
            if self.words is not None:
                features += _split_features(self.words, form, pattern, is_seen)
            candidates.append(Candidate(pattern, features))
        return candidates

    def fitting(self, form: str) -> list[Pattern]:
        """Return the regular patterns that fit a token in lower case, sorted."""
        stem_end: cython.Py_ssize_t
        stem_start: cython.Py_ssize_t
        patterns: list[Pattern] = []
        if " " in form:
            return patterns
        for stem_end in range(len(form), 0, -1):
            prefix_lengths: set[int] | None = self._prefix_lengths.get(form[stem_end:])
            if prefix_lengths is None:
                break
            for stem_start in prefix_lengths:
                if stem_start < stem_end:
                    patterns += self._by_token.get(form[:stem_start] + STEM + form[stem_end:], ())
        if patterns and form == without_acutes(form):
            patterns = [pattern for pattern in patterns if BARE_STEM not in pattern]
        patterns.sort()
        return patterns


def _split_features(known: KnownWords, form: str, pattern: Pattern, is_seen: bool) -> list[int]:
    """Return hashes that say whether the stem is a word, or looks like one. Stored weights depend on them.

    Most are joined with the stem's nearest neighbours alone, so that they carry over to new stacks of patterns.
    """
    words = words_of(form, pattern)
    at = stem_index(pattern)
    stem = words[at]
    before = words[:at]
    after = words[at + 1 :]
    stem_count, tag = known.get(stem, (0, ""))
    form_count, _ = known.get(form, (0, ""))
    frequency = min(stem_count.bit_length(), 3)
    form_frequency = min(form_count.bit_length(), 3)
    size = min(len(stem), 7)
    of_whole = [
        (len(words), frequency, form_frequency, is_seen),
        (frequency, size),
        (before[:2],),
        (after[-2:], tag),
        (before, tag),
    ]
    of_stem = [
        (),
        (frequency,),
        (tag,),
        (size,),
        (form_frequency, is_seen),
        (frequency, form_frequency),
        (frequency, size),
        *[(stem[:length],) for length in (1, 2, 3)],
        *[(stem[-length:],) for length in (1, 2, 3)],
        (stem[:1], size),
        (stem[:1], stem[-2:], size),
        (stem[1:2], size),
        (stem[2:3], size),
        (stem,),
        # A stem that would be a word without its first letter probably has one more prefix.
        (stem[:1], stem[1:] in known, frequency > 0),
        (stem[:-1] in known, stem[:-2] in known, frequency > 0),
    ]
    neighbours = repr((before[-1:], after[:1], pattern[1 + at]))
    return [_hash(repr(feature)) for feature in of_whole] + [
        _hash(f"({neighbours}, {feature!r})") for feature in of_stem
    ]


def _hash(text: str) -> int:
    return crc32(text.encode("utf-8", "replace"))
