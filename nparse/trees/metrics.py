"""Attachment scores, defined as in the CoNLL 2018 shared task, for sentences with the same words."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from itertools import compress, zip_longest
from operator import eq
from typing import Any

from nparse.data.sentence import Sentence
from nparse.errors import NparseError

# The relations that CLAS counts: UD's, without those of function words and punctuation.
_CONTENT_RELATIONS = frozenset(
    """acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl fixed flat goeswith iobj list
    nmod nsubj nummod obj obl orphan parataxis reparandum root vocative xcomp""".split()  # noqa: SIM905
)
_UD_TAGS = frozenset(
    [
        "ADJ",
        "ADP",
        "ADV",
        "AUX",
        "CCONJ",
        "DET",
        "INTJ",
        "NOUN",
        "NUM",
        "PART",
        "PRON",
        "PROPN",
        "PUNCT",
        "SCONJ",
        "SYM",
        "VERB",
        "X",
    ]
)


@dataclass(frozen=True)
class RelationScore:
    """Counts of words, and scores in percent. A word is correct if its head and its relation are."""

    relation: str
    gold: int
    predicted: int
    correct: int
    precision: float
    recall: float
    f1: float


@dataclass
class Evaluation:
    """Counts over the scored words, and over the sentences that have any."""

    sentences: int = 0
    words: int = 0
    punctuation: int = 0  # the words that were left out as such
    right_heads: int = 0
    right_tags: int = 0
    unlabelled_matches: int = 0
    labelled_matches: int = 0
    # Words by gold label, predicted label and whether the head is right.
    outcomes: Counter[tuple[str, str, bool]] = field(default_factory=Counter, repr=False)

    def summary(self) -> dict[str, float]:
        """UAS, LAS, CLAS, UPOS and the unlabelled and labelled exact match, in percent."""
        relations = self.relations()
        content = [score for score in relations if score.relation in _CONTENT_RELATIONS]
        return {
            "UAS": _percent(self.right_heads, self.words),
            "LAS": _percent(sum(score.correct for score in relations), self.words),
            "CLAS": _percent(
                2 * sum(score.correct for score in content), sum(score.gold + score.predicted for score in content)
            ),
            "UPOS": _percent(self.right_tags, self.words),
            "UEM": _percent(self.unlabelled_matches, self.sentences),
            "LEM": _percent(self.labelled_matches, self.sentences),
        }

    def report(self) -> dict[str, Any]:
        """The scores, the counts and the table of relations."""
        relations = [asdict(score) for score in self.relations()]
        return {
            **self.summary(),
            "sentences": self.sentences,
            "words": self.words,
            "punctuation_left_out": self.punctuation,
            "relations": relations,
        }

    def relations(self) -> list[RelationScore]:
        """Scores for each relation without its subtype, the most frequent first."""
        gold: Counter[str] = Counter()
        predicted: Counter[str] = Counter()
        correct: Counter[str] = Counter()
        for (gold_label, predicted_label, head_right), count in self.outcomes.items():
            gold[base_relation(gold_label)] += count
            predicted[base_relation(predicted_label)] += count
            if head_right and _same_relation(gold_label, predicted_label):
                correct[base_relation(gold_label)] += count
        return [
            RelationScore(
                relation,
                gold[relation],
                predicted[relation],
                correct[relation],
                precision=_percent(correct[relation], predicted[relation]),
                recall=_percent(correct[relation], gold[relation]),
                f1=_percent(2 * correct[relation], gold[relation] + predicted[relation]),
            )
            for relation in sorted(gold | predicted, key=lambda relation: (-gold[relation], relation))
        ]

    def _add(self, gold: Sentence, predicted: Sentence, punctuation: bool) -> None:
        heads_right = _heads_right(gold, predicted)
        gold_labels, gold_tags = gold.deprels, gold.upos
        columns: list[list] = [heads_right, gold_labels, predicted.deprels, gold_tags, predicted.upos]
        if None in heads_right or not punctuation:
            left_out = [False] * len(gold) if punctuation else _punctuation(gold)
            self.punctuation += sum(left_out)
            scored = [right is not None and not out for right, out in zip(heads_right, left_out)]
            columns = [list(compress(column, scored)) for column in columns]
        right, gold_labels, predicted_labels, gold_tags, predicted_tags = columns
        if not right:
            return
        self.sentences += 1
        self.words += len(right)
        self.right_heads += sum(right)
        self.right_tags += sum(map(eq, gold_tags, predicted_tags))
        self.outcomes.update(zip(gold_labels, predicted_labels, right))
        if all(right):
            self.unlabelled_matches += 1
            self.labelled_matches += all(map(_same_relation, gold_labels, predicted_labels))


def evaluate(gold: Iterable[Sentence], predicted: Iterable[Sentence], punctuation: bool = True) -> Evaluation:
    """Score parses against gold trees. Words whose gold HEAD is `_` are left out."""
    evaluation = Evaluation()
    for count, (expected, found) in enumerate(zip_longest(gold, predicted)):
        if found is None:
            raise NparseError(f"{expected.where()}: no parse for this sentence; the predictions end after {count}")
        if expected is None:
            raise NparseError(f"{found.where()}: no gold tree for this sentence; the gold trees end after {count}")
        evaluation._add(expected, found, punctuation)
    return evaluation


def _punctuation(gold: Sentence) -> list[bool]:
    """By UD's tag or relation. Under other tags, a word of punctuation marks alone, as in the CoNLL-X task."""
    has_ud_tags = _UD_TAGS.issuperset(set(gold.upos) - {"_"}) and gold.upos.count("_") < len(gold)
    return [
        tag == "PUNCT"
        or base_relation(label) == "punct"
        or (not has_ud_tags and all(unicodedata.category(mark).startswith("P") or mark == "`" for mark in word))
        for word, tag, label in zip(gold.words, gold.upos, gold.deprels)
    ]


def word_results(gold: Sentence, predicted: Sentence) -> list[tuple[bool, bool] | None]:
    """For each word: is its head right, and are head and relation right? None where the gold HEAD is `_`."""
    return [
        None if right is None else (right, right and _same_relation(gold_label, predicted_label))
        for right, gold_label, predicted_label in zip(_heads_right(gold, predicted), gold.deprels, predicted.deprels)
    ]


def base_relation(label: str) -> str:
    """`nmod` for `nmod:poss`."""
    return label.partition(":")[0]


def _same_relation(first: str, second: str) -> bool:
    return first == second or base_relation(first) == base_relation(second)


def _percent(part: int, whole: int) -> float:
    return 100 * (part / whole) if whole else 0.0


def _heads_right(gold: Sentence, predicted: Sentence) -> list[bool | None]:
    if gold.words != predicted.words:
        _check_same_words(gold, predicted)
    gold_heads, predicted_heads = gold.heads, predicted.heads
    if None in predicted_heads:
        for word, (expected, found) in enumerate(zip(gold_heads, predicted_heads), 1):
            if found is None and expected is not None:
                raise NparseError(f"{predicted.where(word)}: the predicted HEAD is _; has this file been parsed?")
    return [None if expected is None else expected == found for expected, found in zip(gold_heads, predicted_heads)]


def _check_same_words(gold: Sentence, predicted: Sentence) -> None:
    advice = "gold and predicted sentences must have the same words"
    for word, (expected, found) in enumerate(zip(gold.words, predicted.words), 1):
        if unicodedata.normalize("NFC", expected) != unicodedata.normalize("NFC", found):
            raise NparseError(
                f"{predicted.where(word)} has {found!r}, but {gold.where(word)} has {expected!r}; {advice}"
            )
    if len(gold) != len(predicted):
        raise NparseError(
            f"{predicted.where()} has {len(predicted)} words, but {gold.where()} has {len(gold)}; {advice}"
        )
