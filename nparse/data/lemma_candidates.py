# cython: wraparound=True
"""The lemmas that a word may have, each with the class of its edit rule, and the choice among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from math import log
from typing import Any, NamedTuple

import cython
import numpy as np

from nparse.data.lemmas import CASES, LemmaCounts, Rule
from nparse.data.word_cache import MAX_CACHED_WORDS
from nparse.data.word_features import normalize

RARE = 0  # the class of all the rules that only one form has
_SURE_COUNT, _COMMON_COUNT = 4, 8
_SLIP_SHARE = 0.02  # a form's lemma that is this much rarer than its usual one is taken for a typo's
_KNOWN_BONUS, _SEEN_BONUS = 2.5, 1.0  # added to the score of a lemma that other forms have, and that this form has


class Candidates(NamedTuple):
    """For training. The right lemma comes first."""

    classes: list[int]
    bonuses: list[float]


class _Edit:
    def __init__(self, rule: Rule, number: int) -> None:
        self.case, self.number = list(CASES).index(rule[0]), number
        self.prefix, self.suffix, self.new_prefix, self.new_suffix = rule[1:]

    def fits(self, text: str) -> cython.bint:
        """Letter by letter, since a call to `startswith` costs more than these few letters."""
        at: cython.Py_ssize_t
        stem_end: cython.Py_ssize_t = len(text) - len(self.suffix)
        if stem_end <= len(self.prefix):
            return False
        for at in range(len(self.prefix)):
            if text[at] != self.prefix[at]:
                return False
        for at in range(len(self.suffix)):  # noqa: SIM110
            if text[stem_end + at] != self.suffix[at]:
                return False
        return True

    def apply(self, text: str) -> str:
        return self.new_prefix + text[len(self.prefix) : len(text) - len(self.suffix)] + self.new_suffix


class _Options:
    """A form's lemmas from the training data, each with its class and bonus; and the edits that fit the form."""

    def __init__(self) -> None:
        self.seen: list[tuple[str, int, float]] = []
        self.edits: list[_Edit] = []  # those of the shortest suffix first
        self.cased: list[str] = []  # the form in each case


class LemmaRules:
    """Threads may share it."""

    def __init__(self, rules: Sequence[Rule], counts: LemmaCounts) -> None:
        self._counts = counts
        edits = sorted((_Edit(rule, number) for number, rule in enumerate(rules, 1)), key=_suffix_length)
        endings = [_last_letter(edit) for edit in edits]
        self._by_last_letter = {
            letter: [edit for edit, ending in zip(edits, endings) if ending in ("", letter)]
            for letter in {"", *endings}
        }
        self._forms_of = dict(Counter([lemma for lemmas in counts.values() for lemma in lemmas]))
        self._known: dict[str, str | _Options] = {}

    def for_training(self, form: str, lemma: str) -> Candidates | None:
        """Scored as if the form were new, but against its other lemmas too. None if there is nothing to learn."""
        edit: _Edit
        own: dict[str, int] = self._counts.get(form, {})
        if sum(own.values()) >= _COMMON_COUNT and len(_without_slips(own)) == 1:
            return None  # parsing never asks, and such words would drown out the rare ones
        options: _Options = self._with_edits(form)
        classes = {lemma: self._class_of(options, lemma)}
        for edit in options.edits:
            classes.setdefault(edit.apply(options.cased[edit.case]), edit.number)
        for each in own:
            classes.setdefault(each, RARE)
        bonuses = [_KNOWN_BONUS * (self._forms_of.get(each, 0) > (each in own)) for each in classes]
        return Candidates(list(classes.values()), bonuses) if len(classes) > 1 else None

    def choose(self, words: list[str], score: Callable[[np.ndarray], np.ndarray]) -> list[str]:
        """`score` gives the float32 scores [word, class] for the places of the words that need them."""
        row: cython.Py_ssize_t
        lemmas: list[Any] = [self._known.get(word) or self._look_up(word) for word in words]
        undecided = [place for place, each in enumerate(lemmas) if not isinstance(each, str)]
        if undecided:
            scores: cython.float[:, :] = score(np.array(undecided))
            for row, place in enumerate(undecided):
                lemmas[place] = self._best(lemmas[place], scores, row)
        return lemmas

    def _best(self, options: _Options, scores: cython.float[:, :], row: cython.Py_ssize_t) -> str:
        """Only an edit that could still win is applied, which is what makes this quick."""
        edit: _Edit
        number: cython.Py_ssize_t
        total: cython.double
        best: str = options.cased[0]
        highest: cython.double = -1e30
        for lemma, number, total in options.seen:
            if total + scores[row, number] > highest:
                best, highest = lemma, total + scores[row, number]
        plausible: cython.double = highest
        for edit in options.edits:
            plausible = max(plausible, scores[row, edit.number])
        for edit in options.edits:
            if scores[row, edit.number] + _KNOWN_BONUS > plausible:
                lemma = edit.apply(options.cased[edit.case])
                total = scores[row, edit.number] + (_KNOWN_BONUS if lemma in self._forms_of else 0.0)
                if total > highest:
                    best, highest = lemma, total
        return best

    def _look_up(self, word: str) -> object:
        """The word's lemma if it can have only one, or else its options."""
        if len(self._known) > MAX_CACHED_WORDS:
            self._known.clear()
        form = normalize(word)
        seen: dict[str, int] | None = self._counts.get(form)
        like = _without_slips(seen or self._counts.get(form.lower(), {}))
        if seen and len(like) == 1 and sum(like.values()) >= _SURE_COUNT:
            only = self._known[word] = next(iter(like))
            return only
        options: _Options = self._with_edits(form)
        for lemma, count in like.items():
            bonus = _KNOWN_BONUS + (_SEEN_BONUS + log(count) if seen else 0)
            options.seen.append((lemma, self._class_of(options, lemma), bonus))
        found = self._known[word] = options if options.seen or options.edits else form
        return found

    def _class_of(self, options: _Options, lemma: str) -> cython.int:
        edit: _Edit
        for edit in options.edits:
            if edit.apply(options.cased[edit.case]) == lemma:
                return edit.number
        return RARE

    def _with_edits(self, form: str) -> _Options:
        edit: _Edit
        options: _Options = _Options()
        lower: str = form.lower()
        options.cased = [lower, form, form.capitalize(), form.upper()]  # as in CASES
        case: cython.int
        repeats: cython.int = 0  # a bit for each case that is the same as lower case
        for case in range(1, len(options.cased)):
            repeats |= (options.cased[case] == lower) << case
        edits: list[_Edit] = self._by_last_letter.get(lower[-1:]) or self._by_last_letter[""]
        for edit in edits:
            if not repeats & 1 << edit.case and edit.fits(options.cased[edit.case]):
                options.edits.append(edit)
        return options


def _suffix_length(edit: _Edit) -> int:
    return len(edit.suffix)


def _last_letter(edit: _Edit) -> str:
    return edit.suffix.lower()[-1:]


def _without_slips(counts: dict[str, int]) -> dict[str, int]:
    if len(counts) < 2:
        return counts
    least: cython.double = _SLIP_SHARE * max(counts.values())
    return {lemma: count for lemma, count in counts.items() if count > least}


def unpack(candidates: Sequence[Candidates]) -> tuple[np.ndarray, np.ndarray]:
    """The classes and the bonuses, each [word, candidate]."""
    row: cython.Py_ssize_t
    index: cython.Py_ssize_t
    shape = (len(candidates), max([len(each.classes) for each in candidates], default=1))
    arrays = np.full(shape, RARE, np.int32), np.full(shape, -1e4, np.float32)
    classes: cython.int[:, :] = arrays[0]
    bonuses: cython.float[:, :] = arrays[1]
    for row, (own_classes, own_bonuses) in enumerate(candidates):
        for index in range(len(own_classes)):
            classes[row, index], bonuses[row, index] = own_classes[index], own_bonuses[index]
    return arrays
