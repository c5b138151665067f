"""The scores of the CoNLL 2018 shared task, and exact matches."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from itertools import accumulate
from typing import Any

from nparse.data.sentence import Sentence
from nparse.errors import NparseError
from nparse.evaluation.alignment import Passage, passages
from nparse.trees.labels import CONTENT_RELATIONS, FUNCTION_RELATIONS, punctuation_of, universal_features
from nparse.trees.labels import base_relation as base_relation

SUMMARY = ("UAS", "LAS", "CLAS", "UPOS", "UEM", "LEM")
DETAILS = ("Tokens", "Sentences", "Words", "XPOS", "UFeats", "AllTags", "Lemmas", "MLAS", "BLEX")
_ROOT = -1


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


class _Side:
    """The columns of a passage's sentences, end to end. Heads are indices into them."""

    def __init__(self, sentences: Sequence[Sentence], relation_of: Callable[[str], str]) -> None:
        self.sentences = sentences
        self.starts = [0, *accumulate(map(len, sentences))]
        self.heads = [
            None if head is None else start + head - 1 if head else _ROOT
            for start, sentence in zip(self.starts, sentences)
            for head in sentence.heads
        ]
        self.relations = list(map(relation_of, self.column("deprels")))

    def column(self, name: str) -> list[str]:
        return [cell for sentence in self.sentences for cell in getattr(sentence, name)]

    def is_punctuation(self) -> list[bool]:
        return [flag for sentence in self.sentences for flag in punctuation_of(sentence)]

    def function_words(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.heads]
        for word, (head, relation) in enumerate(zip(self.heads, self.relations)):
            if head is not None and head != _ROOT and base_relation(relation) in FUNCTION_RELATIONS:
                children[head].append(word)
        return children


@dataclass
class Evaluation:
    """Counts over the scored words, and over the sentences that have any. Each score is an F1 over both sides."""

    with_punctuation: bool = True
    full_labels: bool = False
    detailed: bool = False  # also counts what only `details` needs
    sentences: int = 0
    words: int = 0
    punctuation: int = 0  # the gold words that were left out as such
    most_trees: int = 1  # for one sentence
    right: Counter[str] = field(default_factory=Counter, repr=False)  # by score
    totals: Counter[str] = field(default_factory=Counter, repr=False)  # of both sides: Words, Tokens, Sentences
    gold: Counter[str] = field(default_factory=Counter, repr=False)  # these three are by relation
    predicted: Counter[str] = field(default_factory=Counter, repr=False)
    correct: Counter[str] = field(default_factory=Counter, repr=False)

    def summary(self) -> dict[str, float]:
        """UAS, LAS, CLAS, UPOS and the unlabelled and labelled exact match, in percent."""
        return {name: _percent(*self.fraction(name)) for name in SUMMARY}

    def details(self) -> dict[str, float]:
        """The official scorer's other basic metrics; and for an n-best list, the LAS of each sentence's best tree."""
        names = [*DETAILS, *(["oracle_LAS"] if self.most_trees > 1 else [])]
        return {name: _percent(*self.fraction(name)) for name in names}

    def fraction(self, name: str) -> tuple[int, int]:
        """A score as the two counts that it is the ratio of."""
        if name in ("UEM", "LEM"):
            return self.right[name], self.sentences
        if name == "CLAS":
            right = sum(count for label, count in self.correct.items() if base_relation(label) in CONTENT_RELATIONS)
        else:
            right = self.correct.total() if name == "LAS" else self.right[name]
        if name in ("CLAS", "MLAS", "BLEX"):
            return 2 * right, self._content_words()
        return 2 * right, self.totals[name if name in ("Tokens", "Sentences") else "Words"]

    def by_words(self, name: str) -> float:
        return _percent(2 * self.right[name], self.totals["Words"])

    def report(self) -> dict[str, Any]:
        """The scores, the counts and the table of relations."""
        counts = {"sentences": self.sentences, "words": self.words, "punctuation_left_out": self.punctuation}
        return {**self.summary(), **self.details(), **counts, "relations": [asdict(each) for each in self.relations()]}

    def relations(self) -> list[RelationScore]:
        """Scores for each relation, the most frequent first."""
        gold, predicted, correct = self.gold, self.predicted, self.correct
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

    def _content_words(self) -> int:
        return sum(
            count for name, count in (self.gold + self.predicted).items() if base_relation(name) in CONTENT_RELATIONS
        )

    def add(self, passage: Passage) -> None:
        relation_of = str if self.full_labels else base_relation
        gold, predicted = _Side(passage.gold, relation_of), _Side(passage.predicted, relation_of)
        matches = passage.matches or range(len(gold.heads))
        scored = [word for word, head in enumerate(gold.heads) if head is not None]
        unmatched = set(range(len(predicted.heads))).difference(matches) if passage.matches else set()
        if not self.with_punctuation:
            marks, their_marks = gold.is_punctuation(), predicted.is_punctuation()
            self.punctuation += sum(marks)
            scored = [word for word in scored if not marks[word]]
            unmatched = {word for word in unmatched if not their_marks[word]}
        pairs = [(word, other) for word in scored if (other := matches[word]) is not None]
        attached = _attached(gold, predicted, pairs, matches)
        labelled = [(word, other) for word, other in attached if gold.relations[word] == predicted.relations[other]]
        self.words += len(scored)
        self.totals["Words"] += len(scored) + len(pairs) + len(unmatched)
        self.right.update(Words=len(pairs), UAS=len(attached), UPOS=len(_agreeing(gold, predicted, pairs, "upos")))
        self.right["Lemmas"] += len(_agreeing(gold, predicted, pairs, "lemmas"))
        self.gold.update([gold.relations[word] for word in scored])
        self.predicted.update([predicted.relations[other] for other in (*(other for _, other in pairs), *unmatched)])
        self.correct.update([gold.relations[word] for word, _ in labelled])
        self._add_exact_matches(passage, gold.starts, scored, {"UEM": attached, "LEM": labelled})
        if self.detailed:
            self._add_details(passage, gold, predicted, pairs, labelled)

    def _add_exact_matches(
        self, passage: Passage, starts: Sequence[int], scored: Sequence[int], right: dict[str, list[tuple[int, int]]]
    ) -> None:
        ours, theirs = passage.sentence_ranges()
        wrong = {name: set(scored).difference(word for word, _ in pairs) for name, pairs in right.items()}
        self.right["Sentences"] += len(set(ours) & set(theirs))
        self.totals["Sentences"] += len(ours) + len(theirs)
        for place, words in zip(ours, map(range, starts, starts[1:])):
            if not set(words).isdisjoint(scored):
                self.sentences += 1
                self.right.update(name for name in wrong if place in theirs and wrong[name].isdisjoint(words))

    def _add_details(
        self,
        passage: Passage,
        gold: _Side,
        predicted: _Side,
        pairs: list[tuple[int, int]],
        labelled: list[tuple[int, int]],
    ) -> None:
        matches = passage.matches or range(len(gold.heads))
        ours, theirs = passage.token_ranges()
        self.right["Tokens"] += len(ours & theirs)
        self.totals["Tokens"] += len(ours) + len(theirs)
        upos, xpos, feats = (set(_agreeing(gold, predicted, pairs, name)) for name in ("upos", "xpos", "feats"))
        content = [pair for pair in labelled if base_relation(gold.relations[pair[0]]) in CONTENT_RELATIONS]
        self.right.update(XPOS=len(xpos), UFeats=len(feats), AllTags=len(upos & xpos & feats))
        self.right["BLEX"] += len(_agreeing(gold, predicted, content, "lemmas"))
        whole, children, their_children = (
            upos & feats & set(labelled),
            gold.function_words(),
            predicted.function_words(),
        )
        self.right["MLAS"] += sum(
            (word, other) in whole
            and len(children[word]) == len(their_children[other])
            and whole.issuperset(zip(children[word], their_children[other]))
            for word, other in content
        )
        lists = [[first, *others] for first, others in zip(passage.predicted, passage.other_ranks)]
        self.most_trees = max(self.most_trees, *map(len, lists))
        best = [0] * len(lists)
        for rank in range(max(map(len, lists))):
            other_side = _Side(
                [trees[min(rank, len(trees) - 1)] for trees in lists], str if self.full_labels else base_relation
            )
            found = [
                o
                for w, o in _attached(gold, other_side, pairs, matches)
                if gold.relations[w] == other_side.relations[o]
            ]
            counts = [
                sum(start <= other < end for other in found)
                for start, end in zip(predicted.starts, predicted.starts[1:])
            ]
            best = list(map(max, best, counts))
        self.right["oracle_LAS"] += sum(best)


def _attached(
    gold: _Side, predicted: _Side, pairs: Sequence[tuple[int, int]], matches: Sequence[int | None]
) -> list[tuple[int, int]]:
    """The pairs of words whose heads are a pair too."""
    if None in predicted.heads:
        places = [(sentence, word) for sentence in predicted.sentences for word in range(1, len(sentence) + 1)]
        for sentence, word in (places[other] for _, other in pairs if predicted.heads[other] is None):
            raise NparseError(f"{sentence.where(word)}: the predicted HEAD is _; has this file been parsed?")
    with_root = [*matches, _ROOT]
    return [(word, other) for word, other in pairs if with_root[gold.heads[word]] == predicted.heads[other]]  # type: ignore[index]


def _agreeing(gold: _Side, predicted: _Side, pairs: Sequence[tuple[int, int]], column: str) -> list[tuple[int, int]]:
    ours, theirs = gold.column(column), predicted.column(column)
    if column == "feats":
        return [(w, other) for w, other in pairs if universal_features(ours[w]) == universal_features(theirs[other])]
    any_will_do = "_" if column == "lemmas" else None
    return [(word, other) for word, other in pairs if ours[word] in (theirs[other], any_will_do)]


def evaluate(
    gold: Iterable[Sentence],
    predicted: Iterable[Sentence],
    punctuation: bool = True,
    full_labels: bool = False,
    detailed: bool = False,
) -> Evaluation:
    """Score parses against gold trees, aligning them if need be. Words whose gold HEAD is `_` are left out."""
    evaluation = Evaluation(punctuation, full_labels, detailed)
    for passage in passages(gold, predicted):
        evaluation.add(passage)
    return evaluation


def _percent(part: int, whole: int) -> float:
    return 100 * (part / whole) if whole else 0.0
