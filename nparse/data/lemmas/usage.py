"""How a treebank uses lemmas: by tag, with its own casing, and in its own spelling."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import TypedDict

from nparse.data.lemmas.rules import LemmaCounts, Rule, count_lemmas, joint_counts, rule_of, shared_rules
from nparse.data.sentence import Sentence
from nparse.data.typography import fold
from nparse.data.word_features import normalize

Entry = tuple[str, str, str, bool]  # a word's form, UPOS and lemma, and whether the form is a typo


class Usage(TypedDict):
    forms: dict[str, LemmaCounts]  # by UPOS, with folded forms and lemmas
    rules: dict[str, list[Rule]]  # by UPOS
    is_dotless: bool
    spellings: list[list[str]]  # forms and their lemmas as they are written, where folding changes the lemma


def own_lemmas(sentence: Sentence) -> list[str]:
    """With `_` for a word that is written in several parts, whose first has the lemma of the whole."""
    lemmas, labels = sentence.lemmas, sentence.deprels
    if "goeswith" in labels:
        for word, (head, label) in enumerate(zip(sentence.heads, labels)):
            if label == "goeswith" and head:
                lemmas[word] = lemmas[head - 1] = "_"
    return lemmas


def lemma_entries(sentence: Sentence) -> list[Entry]:
    typos = ["Typo=Yes" in feats for feats in sentence.feats]
    return [entry for entry in zip(sentence.words, sentence.upos, own_lemmas(sentence), typos) if entry[2] != "_"]


def learn_usage(treebanks: Mapping[str, Sequence[Entry]]) -> tuple[dict[str, Usage], list[Rule]]:
    """Each treebank's usage, and the rules of all."""
    usages: dict[str, Usage] = {}
    found: dict[tuple[str, str, str], Rule] = {}
    for name, entries in treebanks.items():
        # A typo that was made once says more about its writer than about its form.
        counts = Counter({entry[:3]: count for entry, count in Counter(entries).items() if entry[3] and count > 1})
        counts.update(entry[:3] for entry in entries if not entry[3])
        by_tag: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        for (form, tag, lemma), count in counts.items():
            by_tag[tag][fold(form), fold(lemma)] += count
        pairs = dict.fromkeys(pair for own in by_tag.values() for pair in own)
        is_dotless = _is_dotless(list(pairs))
        found |= {(name, form, lemma): rule_of(form, lemma, is_dotless) for form, lemma in pairs}
        usages[name] = Usage(
            forms={tag: count_lemmas(own.elements()) for tag, own in by_tag.items()},
            rules={tag: [found[name, *pair] for pair in own] for tag, own in by_tag.items()},
            is_dotless=is_dotless,
            spellings=sorted([normalize(form), lemma] for form, _, lemma in counts if fold(lemma) != normalize(lemma)),
        )
    rules = shared_rules(Counter(found.values()))
    for usage in usages.values():
        usage["rules"] = {tag: sorted(set(own).intersection(rules)) for tag, own in usage["rules"].items()}
    return {name: usage for name, usage in usages.items() if usage["forms"]}, rules


def _is_dotless(pairs: Sequence[tuple[str, str]]) -> bool:
    starts = Counter((form[0], lemma[0]) for form, lemma in pairs)
    return starts["İ", "i"] + starts["I", "ı"] > starts["I", "i"]


def joint_usage(usages: Sequence[Usage]) -> Usage:
    tags = dict.fromkeys(tag for usage in usages for tag in usage["forms"])
    return Usage(
        forms={tag: joint_counts(usage["forms"].get(tag, {}) for usage in usages) for tag in tags},
        rules={tag: sorted(set().union(*(allowed_rules(usage, tag) for usage in usages))) for tag in tags},
        is_dotless=any(usage["is_dotless"] for usage in usages),
        spellings=[pair for usage in usages for pair in usage["spellings"]],
    )


def allowed_rules(usage: Usage, tag: str) -> set[Rule]:
    """JSON has made lists of them."""
    return {(case, a, b, c, d) for case, a, b, c, d in usage["rules"].get(tag, ())}
