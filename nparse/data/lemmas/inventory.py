"""All that a model stores of its lemmas: how that is learnt from sentences, and how two models' are joined."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from nparse.data.lemmas.rules import LemmaCounts, Rule, as_rule, common_rules, count_lemmas, joint_counts
from nparse.data.lemmas.usage import Entry, Usage, joint_usage, learn_usage, lemma_entries
from nparse.data.sentence import Sentence
from nparse.data.word_features import normalize


@dataclass
class LemmaInventory:
    """The lemmas of the known forms, and the rules for the others. It is false if there are no lemmas."""

    counts: LemmaCounts = field(default_factory=dict)
    rules: list[Rule] = field(default_factory=list)
    # By treebank embedding, or under "". Releases that did not fold typography kept none.
    usage: dict[str, Usage] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Make tuples of the lists that JSON has made."""
        self.rules = list(map(as_rule, self.rules))

    def __bool__(self) -> bool:
        return bool(self.counts)

    @classmethod
    def learn(cls, sentences: Sequence[Sentence], treebanks: Sequence[str], *, folds: bool) -> "LemmaInventory":
        """Return the inventory of these sentences. `treebanks` names each one's embedding, or is all ""."""
        entries: dict[str, list[Entry]] = defaultdict(list)
        for sentence, treebank in zip(sentences, treebanks):
            entries[treebank] += lemma_entries(sentence)
        if not folds:
            all_entries = chain.from_iterable(entries.values())
            counts = count_lemmas((normalize(entry.form), normalize(entry.lemma)) for entry in all_entries)
            return cls(counts, common_rules(counts))
        usages, rules = learn_usage(entries)
        counts = joint_counts(of_tag for usage in usages.values() for of_tag in usage["forms"].values())
        return cls(counts, rules, usages)

    @property
    def classes(self) -> list[Rule | None]:
        """What each score of the lemmas' head stands for. The first is for all the rules that only one form has."""
        return [None, *self.rules]

    def texts(self) -> Iterator[str]:
        """Yield every string that can become a lemma, or part of one."""
        yield from chain.from_iterable(self.counts.values())
        yield from chain.from_iterable(self.rules)
        for usage in self.usage.values():
            yield from chain.from_iterable(usage["spellings"])
            for counts in usage["forms"].values():
                yield from chain.from_iterable(counts.values())

    def joined(self, other: "LemmaInventory") -> "LemmaInventory":
        """Return the inventory that has all of both."""
        counts = joint_counts([self.counts, other.counts])
        return LemmaInventory(counts, sorted({*self.rules, *other.rules}), self._joint_usage(other))

    def _joint_usage(self, other: "LemmaInventory") -> dict[str, Usage]:
        """Return the usage of both, or none if either has lemmas without it.

        What a model without embeddings has learnt holds for every treebank.
        """
        if any(inventory and not inventory.usage for inventory in (self, other)):
            return {}
        joint = {}
        for name in sorted({*self.usage, *other.usage}):
            keys = dict.fromkeys(("", name))
            joint[name] = joint_usage(
                [usage[key] for usage in (self.usage, other.usage) for key in keys if key in usage]
            )
        return joint
