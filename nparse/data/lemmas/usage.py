"""How a treebank uses lemmas: by tag, with its own casing, and in its own spelling."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypedDict

from nparse.data.lemmas.rules import LemmaCounts, Rule, as_rule, count_lemmas, joint_counts, rule_of, shared_rules
from nparse.data.sentence import Sentence
from nparse.data.typography import fold
from nparse.data.word_features import normalize


class Entry(NamedTuple):
    """One word of the training data that has a lemma."""

    form: str
    upos: str
    lemma: str
    is_typo: bool


class Usage(TypedDict):
    """What one treebank's lemmas are like. It is stored as JSON."""

    forms: dict[str, LemmaCounts]  # by UPOS, with folded forms and lemmas
    rules: dict[str, list[Rule]]  # by UPOS
    is_dotless: bool
    spellings: list[list[str]]  # forms and their lemmas as they are written, where folding changes the lemma


def own_lemmas(sentence: Sentence) -> list[str]:
    """Return the lemmas, with `_` for the parts of a split word, whose first part has the lemma of the whole."""
    lemmas = sentence.lemmas
    labels = sentence.deprels
    if "goeswith" in labels:
        for word, (head, label) in enumerate(zip(sentence.heads, labels)):
            if label == "goeswith" and head:
                lemmas[word] = lemmas[head - 1] = "_"
    return lemmas


def lemma_entries(sentence: Sentence) -> list[Entry]:
    """Return an entry for each word that has a lemma of its own."""
    cells = zip(sentence.words, sentence.upos, own_lemmas(sentence), sentence.feats)
    return [Entry(form, upos, lemma, "Typo=Yes" in feats) for form, upos, lemma, feats in cells if lemma != "_"]


def learn_usage(treebanks: Mapping[str, Sequence[Entry]]) -> tuple[dict[str, Usage], list[Rule]]:
    """Return the usage of each treebank that has lemmas, and the rules that they use together."""
    usages: dict[str, Usage] = {}
    rule_counts: Counter[Rule] = Counter()
    for name, entries in treebanks.items():
        usages[name], rules_of_forms = _usage_of(entries)
        rule_counts.update(rules_of_forms)
    rules = shared_rules(rule_counts)
    for usage in usages.values():
        usage["rules"] = {tag: sorted(set(of_tag).intersection(rules)) for tag, of_tag in usage["rules"].items()}
    return {name: usage for name, usage in usages.items() if usage["forms"]}, rules


def _usage_of(entries: Sequence[Entry]) -> tuple[Usage, list[Rule]]:
    """Return one treebank's usage, still with all its rules, and the rule of each distinct form and lemma."""
    counts = _trusted_counts(entries)
    by_tag: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    for (form, tag, lemma), count in counts.items():
        by_tag[tag][fold(form), fold(lemma)] += count
    pairs = list(dict.fromkeys(pair for of_tag in by_tag.values() for pair in of_tag))
    is_dotless = _is_dotless(pairs)
    rules = {(form, lemma): rule_of(form, lemma, is_dotless) for form, lemma in pairs}
    usage = Usage(
        forms={tag: count_lemmas(of_tag.elements()) for tag, of_tag in by_tag.items()},
        rules={tag: [rules[pair] for pair in of_tag] for tag, of_tag in by_tag.items()},
        is_dotless=is_dotless,
        spellings=sorted([normalize(form), lemma] for form, _, lemma in counts if fold(lemma) != normalize(lemma)),
    )
    return usage, list(rules.values())


def _trusted_counts(entries: Sequence[Entry]) -> Counter[tuple[str, str, str]]:
    """Count each form, UPOS and lemma. A typo that was made once says more about its writer, and is left out."""
    typos = Counter((form, upos, lemma) for form, upos, lemma, is_typo in entries if is_typo)
    counts = Counter({typo: count for typo, count in typos.items() if count > 1})
    counts.update((form, upos, lemma) for form, upos, lemma, is_typo in entries if not is_typo)
    return counts


def _is_dotless(pairs: Sequence[tuple[str, str]]) -> bool:
    """Whether these forms and lemmas change case as Turkish does."""
    starts = Counter((form[0], lemma[0]) for form, lemma in pairs)
    return starts["İ", "i"] + starts["I", "ı"] > starts["I", "i"]


def joint_usage(usages: Sequence[Usage]) -> Usage:
    """Return the usage that allows all that these allow."""
    tags = dict.fromkeys(tag for usage in usages for tag in usage["forms"])
    return Usage(
        forms={tag: joint_counts(usage["forms"].get(tag, {}) for usage in usages) for tag in tags},
        rules={tag: sorted(set().union(*(allowed_rules(usage, tag) for usage in usages))) for tag in tags},
        is_dotless=any(usage["is_dotless"] for usage in usages),
        spellings=[pair for usage in usages for pair in usage["spellings"]],
    )


def allowed_rules(usage: Usage, tag: str) -> set[Rule]:
    """Return the rules that the treebank uses with this UPOS."""
    return set(map(as_rule, usage["rules"].get(tag, ())))
