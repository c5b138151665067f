"""Lemmas as edit rules."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from difflib import SequenceMatcher
from typing import TypeVar

# Change the case, then take off the first prefix and suffix, and put on the second ones.
Rule = tuple[str, str, str, str, str]
LemmaCounts = dict[str, dict[str, int]]  # by form
Counted = TypeVar("Counted")

log = logging.getLogger(__name__)
MOST_CHOICES = 100  # lemmas of one form, and rules that fit the same forms: time and memory grow with them
_TO_DOTLESS = str.maketrans("İI", "iı")
_FROM_DOTLESS = str.maketrans("i", "İ")
CASES: dict[str, Callable[[str], str]] = {"lower": str.lower, "keep": str, "title": str.capitalize, "upper": str.upper}
# As in Turkish, where I and İ are the capitals of ı and i.
DOTLESS_CASES: dict[str, Callable[[str], str]] = {
    "lower": lambda text: text.translate(_TO_DOTLESS).lower(),
    "keep": str,
    "title": lambda text: text[:1].translate(_FROM_DOTLESS).upper() + text[1:].translate(_TO_DOTLESS).lower(),
    "upper": lambda text: text.translate(_FROM_DOTLESS).upper(),
}


def as_rule(parts: Sequence[str]) -> Rule:
    """Return the rule that JSON has made a list of. Raises a ValueError if it has not five parts."""
    case, old_prefix, old_suffix, new_prefix, new_suffix = parts
    return case, old_prefix, old_suffix, new_prefix, new_suffix


def rule_of(form: str, lemma: str, is_dotless: bool = False) -> Rule:
    """Return the rule that makes the lemma, and keeps the longest stretch of the form."""
    cases = DOTLESS_CASES if is_dotless else CASES
    best = ("lower", cases["lower"](form), "", lemma, "")  # it keeps nothing
    longest = 0
    for case, change in cases.items():
        cased = change(form)
        if cased == lemma:
            return case, "", "", "", ""
        start, lemma_start, size = _kept_stretch(cased, lemma)
        if size > longest:
            best = (case, cased[:start], cased[start + size :], lemma[:lemma_start], lemma[lemma_start + size :])
            longest = size
    return best


def _kept_stretch(form: str, lemma: str) -> tuple[int, int, int]:
    """Return its start in the form, its start in the lemma, and its length. A long common beginning is enough."""
    shared = len(os.path.commonprefix([form, lemma]))
    if 2 * shared >= len(lemma):
        return 0, 0, shared
    return SequenceMatcher(None, form, lemma).find_longest_match()


def count_lemmas(pairs: Iterable[tuple[str, str]]) -> LemmaCounts:
    """Count pairs of a form and a lemma. `_` is no lemma, and a form keeps only its commonest ones."""
    counts: LemmaCounts = defaultdict(dict)
    for (form, lemma), count in Counter(pairs).items():
        if lemma != "_":
            counts[form][lemma] = count
    return {form: _commonest(lemmas, MOST_CHOICES) for form, lemmas in counts.items()}


def joint_counts(parts: Iterable[LemmaCounts]) -> LemmaCounts:
    """Return the sum of several counts."""
    joint: LemmaCounts = {}
    for counts in parts:
        for form, lemmas in counts.items():
            joint[form] = dict(Counter(joint[form]) + Counter(lemmas)) if form in joint else lemmas
    return joint


def common_rules(counts: LemmaCounts) -> list[Rule]:
    """Return the rules that several of the counted forms have."""
    return shared_rules(Counter(rule_of(form, lemma) for form, lemmas in counts.items() for lemma in lemmas))


def shared_rules(rules: Counter[Rule]) -> list[Rule]:
    """Return the rules that several forms have, sorted.

    Rules with the same case and the same ends to take off fit the same words. Only the commonest of those are kept.
    """
    rivals: dict[tuple[str, ...], dict[Rule, int]] = defaultdict(dict)
    for rule, forms in rules.items():
        if forms > 1:
            rivals[rule[:3]][rule] = forms
    kept = [rule for group in rivals.values() for rule in _commonest(group, MOST_CHOICES)]
    if left_out := sum(map(len, rivals.values())) - len(kept):
        log.warning("The lemmas are very irregular: %d rare ways to make one from its form are not learnt.", left_out)
    return sorted(kept)


def _commonest(counts: dict[Counted, int], most: int) -> dict[Counted, int]:
    return counts if len(counts) <= most else dict(Counter(counts).most_common(most))
