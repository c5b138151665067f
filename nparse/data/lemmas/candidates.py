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
_LOWER, _KEEP = range(2)  # the first of the `CASES`
_SURE_COUNT = 4  # a form that had one lemma so often keeps it
_COMMON_COUNT = 8  # and from so many, it is left out of training
_UNUSUAL_PENALTY = 1.0  # taken off the score of a rule that this tag never had
_SLIP_SHARE = 0.02  # a form's lemma that is this much rarer than its usual one is taken for a typo's
_KNOWN_BONUS = 2.5  # added to the score of a lemma that other forms have
_SEEN_BONUS = 1.0  # added as well if this form has it
_PADDING_BONUS = -1e4


class Candidates(NamedTuple):
    """The lemmas among which a word is to learn its own, which comes first."""

    classes: list[int]
    bonuses: list[float]


class _Edit:
    """A rule, with its class `number` and what its score loses."""

    def __init__(self, rule: Rule, number: int, penalty: float) -> None:
        case, self.prefix, self.suffix, self.new_prefix, self.new_suffix = rule
        self.case = list(CASES).index(case)
        self.number = number
        self.penalty = penalty
        self.growth = len(self.new_prefix + self.new_suffix) - len(self.prefix + self.suffix)

    def fits(self, text: str) -> cython.bint:
        """Return whether the text has its prefix and suffix around a stem. A call to `startswith` would cost more."""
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
        """Return False if a form's first letter rules it out. In other cases than lower, one may become several."""
        return self.case != _LOWER or not self.prefix or self.prefix[0] == lower[0]

    def apply(self, text: str) -> str:
        return self.new_prefix + text[len(self.prefix) : len(text) - len(self.suffix)] + self.new_suffix


class _Options:
    """What a form may become: by the `edits`, those of the shortest suffix first, or as it was `seen` in training."""

    def __init__(self, form: str, lower: str, edits: list[_Edit], cases: list) -> None:
        self.form = form
        self.lower = lower
        self.edits = edits
        self.seen: tuple[tuple[str, int, float], ...] = ()  # each is a lemma, its class and its bonus
        self._cases = cases

    def text_for(self, edit: _Edit) -> str | None:
        """Return the form in the edit's case. Return None if it does not fit, or only repeats one for lower case."""
        if edit.case == _LOWER:
            return self.lower if edit.fits(self.lower) else None
        text: str = self.form if edit.case == _KEEP else self._cases[edit.case](self.form)
        return text if edit.fits(text) and text != self.lower else None

    def class_of(self, lemma: str) -> cython.int:
        """Return the class of the first edit that gives this lemma, or RARE."""
        edit: _Edit
        for edit in self.edits:
            text: str | None = self.text_for(edit)
            if text is not None and len(text) + edit.growth == len(lemma) and edit.apply(text) == lemma:
                return edit.number
        return RARE


class LemmaRules:
    """Proposes and chooses the lemmas of words that have one tag. Threads may share it."""

    def __init__(
        self,
        rules: Sequence[Rule],
        counts: LemmaCounts,
        *,
        allowed: set[Rule] | None = None,
        usual: set[Rule] | None = None,
        known_forms: Container[str] = (),
        forms_of: dict[str, int] | None = None,
        is_dotless: bool = False,
    ) -> None:
        """`rules` are all the model's, in the order of their classes, and `counts` the lemmas seen with this tag.

        Args:
            allowed: the only rules to try.
            usual: the rules of this tag. Any other is for new forms alone, whose tag may well be wrong.
            known_forms: the forms that are not new.
            forms_of: by lemma, how many forms have it. By default, those in `counts`.
            is_dotless: whether case changes as in Turkish.
        """
        self._counts = counts
        self._known_forms = known_forms
        self._forms_of = count_forms(counts) if forms_of is None else forms_of
        self._cases = list((DOTLESS_CASES if is_dotless else CASES).values())
        edits = [
            _Edit(rule, number, 0 if usual is None or rule in usual else _UNUSUAL_PENALTY)
            for number, rule in enumerate(rules, 1)
            if allowed is None or rule in allowed
        ]
        self._by_last_letter = _by_last_letter(sorted(edits, key=_suffix_length))
        self._sure = {form: lemma for form, seen in counts.items() if (lemma := _sure_lemma(seen))}
        # The rest are caches. Edits are listed by a form's first and last letter.
        self._by_ends: dict[str, list[_Edit]] = {}
        self._usual_by_ends: dict[str, list[_Edit]] = {}
        self._known: dict[str, _Options] = {}

    def for_training(self, form: str, lemma: str) -> Candidates | None:
        """Return a word's candidates, or None if it teaches nothing.

        They get their bonuses as if the form were new, but include its other lemmas.
        """
        edit: _Edit
        seen: dict[str, int] = self._counts.get(form, {})
        if sum(seen.values()) >= _COMMON_COUNT and len(_without_slips(seen)) == 1:
            return None  # parsing never asks, and such words would drown out the rare ones
        options: _Options = self._options(form, self._cases[_LOWER](form), only_usual=False)
        classes = {lemma: options.class_of(lemma)}
        for edit in options.edits:
            if (text := options.text_for(edit)) is not None:
                classes.setdefault(edit.apply(text), edit.number)
        for other_lemma in seen:
            classes.setdefault(other_lemma, RARE)
        if len(classes) == 1:
            return None
        bonuses = []
        for candidate in classes:
            other_forms = self._forms_of.get(candidate, 0) - (1 if candidate in seen else 0)
            bonuses.append(_KNOWN_BONUS if other_forms > 0 else 0.0)
        return Candidates(list(classes.values()), bonuses)

    def _best(self, options: _Options, scores: cython.float[:, :], row: cython.Py_ssize_t) -> str:
        """Return the lemma with the best score and bonus. Only an edit that could still win is applied."""
        edit: _Edit
        number: cython.Py_ssize_t
        bonus: cython.double
        total: cython.double
        best: str = options.form
        highest: cython.double = -1e30
        for lemma, number, bonus in options.seen:
            total = bonus + scores[row, number]
            if total > highest:
                best = lemma
                highest = total
        reached: cython.double = highest  # by some candidate, even without a bonus
        for edit in options.edits:
            total = scores[row, edit.number] - edit.penalty
            if total > reached and options.text_for(edit) is not None:
                reached = total
        for edit in options.edits:
            total = scores[row, edit.number] - edit.penalty
            if total + _KNOWN_BONUS > reached and (text := options.text_for(edit)) is not None:
                lemma = edit.apply(text)
                if lemma in self._forms_of:
                    total += _KNOWN_BONUS
                if total > highest:
                    best = lemma
                    highest = total
        return best

    def _look_up(self, word: str) -> object:
        """Return the word's lemma if that is sure, or else its options."""
        if len(self._known) > MAX_CACHED_WORDS:
            self._known.clear()
            self._by_ends.clear()
            self._usual_by_ends.clear()
        form = normalize(word)
        if form is not word and form in self._sure:
            return self._sure[form]
        if is_address(form):
            return word
        lower: str = self._cases[_LOWER](form)
        is_known: cython.bint = form in self._known_forms or lower in self._known_forms
        options: _Options = self._options(form, lower, only_usual=is_known)
        seen: dict[str, int] | None = self._counts.get(form)
        seen_in_any_case: dict[str, int] | None = seen or self._counts.get(lower)
        if seen_in_any_case:
            for lemma, count in _without_slips(seen_in_any_case).items():
                bonus = _KNOWN_BONUS + (_SEEN_BONUS + log(count) if seen else 0)
                options.seen += ((lemma, options.class_of(lemma), bonus),)
        self._known[word] = options
        return options

    def _options(self, form: str, lower: str, only_usual: cython.bint) -> _Options:
        """Return the form with the edits that its first and last letter allow."""
        edit: _Edit
        ends: str = lower[:1] + lower[-1:]
        by_ends: dict[str, list[_Edit]] = self._usual_by_ends if only_usual else self._by_ends
        edits: list[_Edit] | None = by_ends.get(ends)
        if edits is None:
            edits = self._by_last_letter.get(lower[-1:]) or self._by_last_letter[""]
            edits = [edit for edit in edits if edit.may_fit_start(lower) and not (only_usual and edit.penalty)]
            by_ends[ends] = edits
        return _Options(form, form if lower == form else lower, edits, self._cases)


def choose_lemmas(rules: list[LemmaRules], words: list[str], score: Callable[[np.ndarray], np.ndarray]) -> list[str]:
    """Return each word's lemma by its own `rules`. `score` gives float32 scores [word, class] for some places."""
    place: cython.Py_ssize_t
    row: cython.Py_ssize_t
    rules_of_word: LemmaRules
    lemmas: list[Any] = []  # for an undecided word, its options
    undecided: list[int] = []
    for place in range(len(words)):
        word: str = words[place]
        rules_of_word = rules[place]
        entry = rules_of_word._sure.get(word) or rules_of_word._known.get(word) or rules_of_word._look_up(word)
        lemmas.append(entry)
        if not isinstance(entry, str):
            undecided.append(place)
    if undecided:
        scores: cython.float[:, :] = score(np.array(undecided))
        for row, place in enumerate(undecided):
            rules_of_word = rules[place]
            lemmas[place] = rules_of_word._best(lemmas[place], scores, row)
    return lemmas


def count_forms(counts: LemmaCounts) -> dict[str, int]:
    """Return for each lemma how many forms have it."""
    return dict(Counter([lemma for lemmas in counts.values() for lemma in lemmas]))


def _suffix_length(edit: _Edit) -> int:
    return len(edit.suffix)


def _by_last_letter(edits: list[_Edit]) -> dict[str, list[_Edit]]:
    """Return for each letter the edits that may fit a form which ends in it. Those for any letter are under ""."""
    edit: _Edit
    endings = [edit.suffix.lower()[-1:] for edit in edits]
    return {
        letter: [edit for edit, ending in zip(edits, endings) if ending in ("", letter)] for letter in {"", *endings}
    }


def _sure_lemma(counts: dict[str, int]) -> str | None:
    """Return the one lemma of a form that was seen often enough, or else None."""
    usual = _without_slips(counts)
    return next(iter(usual)) if len(usual) == 1 and sum(usual.values()) >= _SURE_COUNT else None


def _without_slips(counts: dict) -> dict:
    """Return a form's counts of lemmas, without those that are probably a typo's."""
    if len(counts) < 2:
        return counts
    least: cython.double = _SLIP_SHARE * max(counts.values())
    return {lemma: count for lemma, count in counts.items() if count > least}


def unpack(candidates: Sequence[Candidates]) -> tuple[np.ndarray, np.ndarray]:
    """Return some words' classes and their bonuses, each [word, candidate]. The padding can never win."""
    row: cython.Py_ssize_t
    index: cython.Py_ssize_t
    shape = (len(candidates), max([len(of_word.classes) for of_word in candidates], default=1))
    class_array = np.full(shape, RARE, np.int32)
    bonus_array = np.full(shape, _PADDING_BONUS, np.float32)
    classes: cython.int[:, :] = class_array
    bonuses: cython.float[:, :] = bonus_array
    for row, (classes_of_word, bonuses_of_word) in enumerate(candidates):
        for index in range(len(classes_of_word)):
            classes[row, index] = classes_of_word[index]
            bonuses[row, index] = bonuses_of_word[index]
    return class_array, bonus_array
