"""Lemmas as edit rules."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher
from typing import TypeVar

# Change the case, then take off the first prefix and suffix, and put on the second ones.
Rule = tuple[str, str, str, str, str]
LemmaCounts = dict[str, dict[str, int]]  # by form
Counted = TypeVar("Counted")

log = logging.getLogger(__name__)
MOST_CHOICES = 100  # lemmas of one form, and rules that fit the same forms: time and memory grow with them
_TO_DOTLESS, _FROM_DOTLESS = str.maketrans("İI", "iı"), str.maketrans("i", "İ")
CASES: dict[str, Callable[[str], str]] = {"lower": str.lower, "keep": str, "title": str.capitalize, "upper": str.upper}
# As in Turkish, where I and İ are the capitals of ı and i.
DOTLESS_CASES: dict[str, Callable[[str], str]] = {
    "lower": lambda text: text.translate(_TO_DOTLESS).lower(),
    "keep": str,
    "title": lambda text: text[:1].translate(_FROM_DOTLESS).upper() + text[1:].translate(_TO_DOTLESS).lower(),
    "upper": lambda text: text.translate(_FROM_DOTLESS).upper(),
}


def rule_of(form: str, lemma: str, is_dotless: bool = False) -> Rule:
    """The edit that keeps the longest stretch of the form."""
    cases = DOTLESS_CASES if is_dotless else CASES
    best, longest = ("lower", cases["lower"](form), "", lemma, ""), 0
    for case, change in cases.items():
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
    return {form: _commonest(lemmas, MOST_CHOICES) for form, lemmas in counts.items()}


def joint_counts(parts: Iterable[LemmaCounts]) -> LemmaCounts:
    joint: LemmaCounts = {}
    for counts in parts:
        for form, lemmas in counts.items():
            joint[form] = dict(Counter(joint[form]) + Counter(lemmas)) if form in joint else lemmas
    return joint


def common_rules(counts: LemmaCounts) -> list[Rule]:
    return shared_rules(Counter(rule_of(form, lemma) for form, lemmas in counts.items() for lemma in lemmas))


def shared_rules(rules: Counter[Rule]) -> list[Rule]:
    """Those that several forms have. Rules with the same case and the same ends to take off fit the same words."""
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
