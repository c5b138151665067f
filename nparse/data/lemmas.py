"""Lemmas as edit rules: which rules a word may take, and what a user's dictionary says."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from nparse.data.textfile import read_lines, source_name
from nparse.data.word_cache import WordCache
from nparse.errors import NparseError

# Change the case, then take off the first prefix and suffix, and put on the second ones.
Rule = tuple[str, str, str, str, str]
LemmaCounts = dict[str, dict[str, int]]  # by form
LemmaDictionary = Mapping[str, str] | Mapping[tuple[str, str], str] | Mapping[str | tuple[str, str], str]

RARE = 0  # the class of all the rules that only one form has
CANDIDATES = 16
_CASES: dict[str, Callable[[str], str]] = {"lower": str.lower, "keep": str, "title": str.capitalize, "upper": str.upper}
_SURE_COUNT = 4
_KNOWN_BONUS, _SEEN_BONUS = 2.5, 4.0  # added to the score of a lemma that other forms have, and that this form has


def rule_of(form: str, lemma: str) -> Rule:
    """The edit that keeps the longest stretch of the form."""
    best, longest = ("lower", form.lower(), "", lemma, ""), 0
    for case, change in _CASES.items():
        cased = change(form)
        if cased == lemma:
            return case, "", "", "", ""
        shared = len(os.path.commonprefix([cased, lemma]))
        start, lemma_start, size = (
            (0, 0, shared) if 2 * shared >= len(lemma) else SequenceMatcher(None, cased, lemma).find_longest_match()
        )
        if size > longest:
            best, longest = (
                (case, cased[:start], cased[start + size :], lemma[:lemma_start], lemma[lemma_start + size :]),
                size,
            )
    return best


def count_lemmas(pairs: Iterable[tuple[str, str]]) -> LemmaCounts:
    """`_` is no lemma."""
    counts: LemmaCounts = defaultdict(dict)
    for (form, lemma), count in Counter(pairs).items():
        if lemma != "_":
            counts[form][lemma] = count
    return dict(counts)


def common_rules(counts: LemmaCounts) -> list[Rule]:
    rules = Counter(rule_of(form, lemma) for form, lemmas in counts.items() for lemma in lemmas)
    return sorted(rule for rule, forms in rules.items() if forms > 1)


class Candidates(NamedTuple):
    lemmas: list[str]
    classes: bytes  # CANDIDATES of int32, and as many float32 to add to their scores
    bonuses: bytes


class LemmaRules:
    def __init__(self, rules: Sequence[Rule], counts: LemmaCounts) -> None:
        self._counts = counts
        self._classes = {rule: number for number, rule in enumerate(rules, 1)}
        self._by_suffix: dict[str, list[tuple[Rule, int]]] = defaultdict(list)
        for rule, number in self._classes.items():
            self._by_suffix[rule[2].lower()].append((rule, number))
        self._longest_suffix = max(map(len, self._by_suffix), default=0)
        self._forms_of = Counter(lemma for lemmas in counts.values() for lemma in lemmas)
        self.candidates = WordCache(self._candidates)

    def for_training(self, form: str, lemma: str) -> Candidates:
        """As if the form were new. The right lemma comes first."""
        own = self._counts.get(form, ())
        found = {lemma: self._classes.get(rule_of(form, lemma), RARE)}
        found |= {other: number for other, number in self._by_rule(form).items() if other != lemma}
        return _packed(
            {each: (number, _KNOWN_BONUS * (self._forms_of[each] > (each in own))) for each, number in found.items()},
            lemma,
        )

    def _candidates(self, form: str) -> Candidates:
        seen = self._counts.get(form, {})
        if len(seen) == 1 and sum(seen.values()) >= _SURE_COUNT:
            return Candidates(list(seen), b"", b"")
        known, like = self._forms_of, seen or self._counts.get(form.lower(), {})
        found = {lemma: (number, _KNOWN_BONUS * (lemma in known)) for lemma, number in self._by_rule(form).items()}
        for lemma, count in like.items():
            number = found[lemma][0] if lemma in found else self._classes.get(rule_of(form, lemma), RARE)
            found[lemma] = (number, _KNOWN_BONUS + (_SEEN_BONUS + np.log(count)) * (1 if seen else 0.5))
        return _packed(found or {form: (RARE, 0)})

    def _by_rule(self, form: str) -> dict[str, int]:
        cased = {case: change(form) for case, change in _CASES.items()}
        found: dict[str, int] = {}
        lower = cased["lower"]
        for length in range(min(len(lower), self._longest_suffix) + 1):
            for (case, prefix, suffix, new_prefix, new_suffix), number in self._by_suffix.get(
                lower[len(lower) - length :], ()
            ):
                text = cased[case]
                is_twin = case != "lower" and text == lower
                if (
                    not is_twin
                    and len(text) > len(prefix) + length
                    and text.startswith(prefix)
                    and text.endswith(suffix)
                ):
                    found.setdefault(new_prefix + text[len(prefix) : len(text) - length] + new_suffix, number)
        return found


def _packed(found: Mapping[str, tuple[int, float]], first: str | None = None) -> Candidates:
    """Where there are too many, known lemmas stay, and then those from the longest suffixes."""
    lemmas = sorted(found, key=lambda lemma: (lemma == first, found[lemma][1]))[: -CANDIDATES - 1 : -1]
    rows = np.array([*map(found.__getitem__, lemmas), *[(RARE, -1e4)] * (CANDIDATES - len(lemmas))])
    return Candidates(lemmas, rows[:, 0].astype(np.int32).tobytes(), rows[:, 1].astype(np.float32).tobytes())


def unpack(candidates: Sequence[Candidates]) -> tuple[np.ndarray, np.ndarray]:
    """The classes and the bonuses, each [word, candidate]."""
    classes = np.frombuffer(bytearray().join([each.classes for each in candidates]), np.int32)
    bonuses = np.frombuffer(bytearray().join([each.bonuses for each in candidates]), np.float32)
    return classes.reshape(-1, CANDIDATES), bonuses.reshape(-1, CANDIDATES)


def read_lemma_dictionary(
    path: str | os.PathLike[str], encoding: str | None = None
) -> dict[str | tuple[str, str], str]:
    """Each line is FORM and LEMMA, or FORM, UPOS and LEMMA, with tabs between them."""
    entries: dict[str | tuple[str, str], str] = {}
    for line, text in read_lines(path, encoding):
        *key, lemma = cells = [cell.strip() for cell in text.split("\t")]
        if text.strip() and (len(cells) not in (2, 3) or not all(cells)):
            raise NparseError(
                f"{source_name(path)}:{line}: expected FORM and LEMMA, or FORM, UPOS and LEMMA, between tabs"
            )
        if key and entries.setdefault(key[0] if len(key) == 1 else (key[0], key[1]), lemma) != lemma:
            raise NparseError(f"{source_name(path)}:{line}: an earlier line gives {' '.join(key)} another lemma")
    return entries
