# cython: wraparound=True
"""The lemmas that a word may have, each with the class of its edit rule, and the choice among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Sequence
from typing import Any, NamedTuple

import cython
import numpy as np

from nparse.data.lemmas.rules import CASES, DOTLESS_CASES, LemmaCounts, Rule
from nparse.data.typography import is_address
from nparse.data.word_cache import MAX_CACHED_WORDS
from nparse.data.word_features import normalize

if not cython.compiled:
    from math import log

RARE = 0  # the class of all the rules that only one form has
_SURE_COUNT, _COMMON_COUNT = 4, 8
_UNUSUAL_PENALTY = 1.0  # taken off the score of a rule that this tag never had
_SLIP_SHARE = 0.02  # a form's lemma that is this much rarer than its usual one is taken for a typo's
_KNOWN_BONUS, _SEEN_BONUS = 2.5, 1.0  # added to the score of a lemma that other forms have, and that this form has


class Candidates(NamedTuple):
    """For training. The right lemma comes first."""

    classes: list[int]
    bonuses: list[float]


class _Edit:
    def __init__(self, rule: Rule, number: int, penalty: float) -> None:
        self.case, self.number, self.penalty = list(CASES).index(rule[0]), number, penalty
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

    def may_fit_start(self, lower: str) -> cython.bint:
        """By the first letter alone. That says nothing of other cases, where one letter may become several."""
        return self.case != 0 or not self.prefix or self.prefix[0] == lower[0]

    def apply(self, text: str) -> str:
        return self.new_prefix + text[len(self.prefix) : len(text) - len(self.suffix)] + self.new_suffix


class _Options:
    """A form's lemmas from the training data, each with its class and bonus; and the edits that may fit the form."""

    def __init__(self, form: str, lower: str, edits: list[_Edit], cases: list) -> None:
        self.cases = cases  # lower case and no change come first
        self.form, self.lower, self.edits = form, lower, edits  # the edits of the shortest suffix come first
        self.seen: tuple[tuple[str, int, float], ...] = ()

    def edited(self, edit: _Edit) -> str | None:
        """None if the edit does not fit, or if its case is the same as lower case."""
        text: str = self.cases[edit.case](self.form) if edit.case > 1 else self.form if edit.case else self.lower
        if not edit.fits(text) or (edit.case and text == self.lower):
            return None
        return edit.apply(text)

    def class_of(self, lemma: str) -> cython.int:
        edit: _Edit
        for edit in self.edits:
            if self.edited(edit) == lemma:
                return edit.number
        return RARE


class LemmaRules:
    """Threads may share it."""

    def __init__(
        self,
        rules: Sequence[Rule],
        counts: LemmaCounts,
        allowed: set[Rule] | None = None,
        forms_of: dict[str, int] | None = None,
        is_dotless: bool = False,
        usual: set[Rule] | None = None,
        known_forms: Container[str] = (),
    ) -> None:
        """Only the `allowed` rules are tried. `forms_of` has the known lemmas, if there are more than in `counts`.

        A rule that is not `usual` for this tag is for new forms alone, whose tag may well be wrong.
        """
        self._known_forms = known_forms
        self._counts, self._cases = counts, list((DOTLESS_CASES if is_dotless else CASES).values())
        edits = [
            _Edit(rule, number, 0 if usual is None or rule in usual else _UNUSUAL_PENALTY)
            for number, rule in enumerate(rules, 1)
            if allowed is None or rule in allowed
        ]
        edits.sort(key=_suffix_length)
        endings = [_last_letter(edit) for edit in edits]
        self._by_last_letter = {
            letter: [edit for edit, ending in zip(edits, endings) if ending in ("", letter)]
            for letter in {"", *endings}
        }
        self._by_ends: dict[str, list[_Edit]] = {}  # by a form's first and last letter
        self._sure = {form: lemma for form, seen in counts.items() if (lemma := _sure_lemma(seen))}
        self._forms_of = count_forms(counts) if forms_of is None else forms_of
        self._known: dict[str, _Options] = {}

    def for_training(self, form: str, lemma: str) -> Candidates | None:
        """Scored as if the form were new, but against its other lemmas too. None if there is nothing to learn."""
        edit: _Edit
        own: dict[str, int] = self._counts.get(form, {})
        if sum(own.values()) >= _COMMON_COUNT and len(_without_slips(own)) == 1:
            return None  # parsing never asks, and such words would drown out the rare ones
        options: _Options = self._with_edits(form)
        classes = {lemma: options.class_of(lemma)}
        for edit in options.edits:
            if (edited := options.edited(edit)) is not None:
                classes.setdefault(edited, edit.number)
        for each in own:
            classes.setdefault(each, RARE)
        bonuses = [_KNOWN_BONUS * (self._forms_of.get(each, 0) > (each in own)) for each in classes]
        return Candidates(list(classes.values()), bonuses) if len(classes) > 1 else None

    def _best(self, options: _Options, scores: cython.float[:, :], row: cython.Py_ssize_t) -> str:
        """Only an edit that could still win is tried, which is what makes this quick."""
        edit: _Edit
        number: cython.Py_ssize_t
        total: cython.double
        best: str = options.form
        highest: cython.double = -1e30
        for lemma, number, total in options.seen:
            if total + scores[row, number] > highest:
                best, highest = lemma, total + scores[row, number]
        plausible: cython.double = highest
        for edit in options.edits:
            if scores[row, edit.number] - edit.penalty > plausible and options.edited(edit) is not None:
                plausible = scores[row, edit.number] - edit.penalty
        for edit in options.edits:
            total = scores[row, edit.number] - edit.penalty
            if total + _KNOWN_BONUS > plausible and (edited := options.edited(edit)) is not None:
                total += _KNOWN_BONUS if edited in self._forms_of else 0.0
                if total > highest:
                    best, highest = edited, total
        return best

    def _look_up(self, word: str) -> object:
        """The word's lemma if that is sure, or else its options."""
        edit: _Edit
        if len(self._known) > MAX_CACHED_WORDS:
            self._known.clear()
            self._by_ends.clear()
        form = normalize(word)
        if form is not word and form in self._sure:
            return self._sure[form]
        if is_address(form):
            return word
        options: _Options = self._with_edits(form)
        if form in self._known_forms or options.lower in self._known_forms:
            options.edits = [edit for edit in options.edits if not edit.penalty]
        seen: dict[str, int] | None = self._counts.get(form)
        like: dict[str, int] | None = seen or self._counts.get(options.lower)
        if like:
            for lemma, count in _without_slips(like).items():
                bonus = _KNOWN_BONUS + (_SEEN_BONUS + log(count) if seen else 0)
                options.seen += ((lemma, options.class_of(lemma), bonus),)
        self._known[word] = options
        return options

    def _with_edits(self, form: str) -> _Options:
        edit: _Edit
        lower: str = self._cases[0](form)
        ends: str = lower[:1] + lower[-1:]
        edits: list[_Edit] | None = self._by_ends.get(ends)
        if edits is None:
            edits = self._by_last_letter.get(lower[-1:]) or self._by_last_letter[""]
            edits = self._by_ends[ends] = [edit for edit in edits if edit.may_fit_start(lower)]
        return _Options(form, form if lower == form else lower, edits, self._cases)


def choose_lemmas(rules: list[LemmaRules], words: list[str], score: Callable[[np.ndarray], np.ndarray]) -> list[str]:
    """By each word's own `rules`. `score` gives the float32 scores [word, class] for the places that need them."""
    row: cython.Py_ssize_t
    own: LemmaRules
    lemmas: list[Any] = [
        own._sure.get(word) or own._known.get(word) or own._look_up(word) for own, word in zip(rules, words)
    ]
    undecided = [place for place, each in enumerate(lemmas) if not isinstance(each, str)]
    if undecided:
        scores: cython.float[:, :] = score(np.array(undecided))
        for row, place in enumerate(undecided):
            own = rules[place]
            lemmas[place] = own._best(lemmas[place], scores, row)
    return lemmas


def count_forms(counts: LemmaCounts) -> dict[str, int]:
    """By lemma."""
    return dict(Counter([lemma for lemmas in counts.values() for lemma in lemmas]))


def _suffix_length(edit: _Edit) -> int:
    return len(edit.suffix)


def _last_letter(edit: _Edit) -> str:
    return edit.suffix.lower()[-1:]


def _sure_lemma(counts: dict[str, int]) -> str | None:
    """The one lemma of a form that was seen often enough."""
    usual = _without_slips(counts)
    return next(iter(usual)) if len(usual) == 1 and sum(usual.values()) >= _SURE_COUNT else None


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
