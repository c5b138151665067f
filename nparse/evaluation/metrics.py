"""The scores of the CoNLL 2018 shared task, and exact matches."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from itertools import accumulate, pairwise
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
            _head_index(head, start) for start, sentence in zip(self.starts, sentences) for head in sentence.heads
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
        """Return UAS, LAS, CLAS, UPOS and the unlabelled and labelled exact match, in percent."""
        return {name: _percent(*self.fraction(name)) for name in SUMMARY}

    def details(self) -> dict[str, float]:
        """Return the official scorer's other basic metrics, and for n-best lists the LAS of their best trees."""
        names = list(DETAILS)
        if self.most_trees > 1:
            names.append("oracle_LAS")
        return {name: _percent(*self.fraction(name)) for name in names}

    def fraction(self, name: str) -> tuple[int, int]:
        """Return a score as the two counts that it is the ratio of."""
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
        """Return one of the counts in `right` as an F1 over all words, in percent."""
        return _percent(2 * self.right[name], self.totals["Words"])

    def report(self) -> dict[str, Any]:
        """Return the scores, the counts and the table of relations."""
        counts = {"sentences": self.sentences, "words": self.words, "punctuation_left_out": self.punctuation}
        return {**self.summary(), **self.details(), **counts, "relations": list(map(asdict, self.relations()))}

    def relations(self) -> list[RelationScore]:
        """Return the scores of each relation, the most frequent first."""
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
        """Count a passage's words and sentences."""
        gold = self._side(passage.gold)
        predicted = self._side(passage.predicted)
        matches = passage.matches or range(len(gold.heads))
        scored = [word for word, head in enumerate(gold.heads) if head is not None]
        unmatched = set(range(len(predicted.heads))).difference(matches) if passage.matches else set()
        if not self.with_punctuation:
            marks = gold.is_punctuation()
            their_marks = predicted.is_punctuation()
            self.punctuation += sum(marks)
            scored = [word for word in scored if not marks[word]]
            unmatched = {word for word in unmatched if not their_marks[word]}
        pairs = [(word, other) for word in scored if (other := matches[word]) is not None]
        attached = _attached(gold, predicted, pairs, matches)
        labelled = _labelled(gold, predicted, attached)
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
        gold_tokens, predicted_tokens = passage.token_ranges()
        self.right["Tokens"] += len(gold_tokens & predicted_tokens)
        self.totals["Tokens"] += len(gold_tokens) + len(predicted_tokens)
        upos, xpos, feats = (set(_agreeing(gold, predicted, pairs, name)) for name in ("upos", "xpos", "feats"))
        content = [
            (word, other) for word, other in labelled if base_relation(gold.relations[word]) in CONTENT_RELATIONS
        ]
        self.right.update(XPOS=len(xpos), UFeats=len(feats), AllTags=len(upos & xpos & feats))
        self.right["BLEX"] += len(_agreeing(gold, predicted, content, "lemmas"))
        self.right["MLAS"] += _count_with_function_words(gold, predicted, content, correct=upos & feats & set(labelled))
        self._add_best_trees(passage, gold, pairs)

    def _add_best_trees(self, passage: Passage, gold: _Side, pairs: list[tuple[int, int]]) -> None:
        """Count the correct words of the best tree in each sentence's n-best list."""
        matches = passage.matches or range(len(gold.heads))
        lists = [[first, *others] for first, others in zip(passage.predicted, passage.other_ranks)]
        longest = max(map(len, lists))
        self.most_trees = max(self.most_trees, longest)
        best = [0] * len(lists)
        for rank in range(longest):
            side = self._side([trees[min(rank, len(trees) - 1)] for trees in lists])
            labelled = _labelled(gold, side, _attached(gold, side, pairs, matches))
            counts = [sum(start <= other < end for _, other in labelled) for start, end in pairwise(side.starts)]
            best = list(map(max, best, counts))
        self.right["oracle_LAS"] += sum(best)

    def _side(self, sentences: Sequence[Sentence]) -> _Side:
        return _Side(sentences, relation_of=str if self.full_labels else base_relation)


def _count_with_function_words(
    gold: _Side, predicted: _Side, content: Sequence[tuple[int, int]], correct: set[tuple[int, int]]
) -> int:
    """Count the content words that are correct, and whose function words are the same and correct too."""
    gold_children = gold.function_words()
    predicted_children = predicted.function_words()
    return sum(
        (word, other) in correct
        and len(gold_children[word]) == len(predicted_children[other])
        and correct.issuperset(zip(gold_children[word], predicted_children[other]))
        for word, other in content
    )


def _labelled(gold: _Side, predicted: _Side, pairs: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the pairs of words that have the same relation."""
    return [(word, other) for word, other in pairs if gold.relations[word] == predicted.relations[other]]


def _head_index(head: int | None, start: int) -> int | None:
    """Turn a HEAD into an index in the passage, for a sentence whose first word is at `start`."""
    if head is None:
        return None
    return _ROOT if head == 0 else start + head - 1


def _attached(
    gold: _Side, predicted: _Side, pairs: Sequence[tuple[int, int]], matches: Sequence[int | None]
) -> list[tuple[int, int]]:
    """Return the pairs of words whose heads are a pair too."""
    if None in predicted.heads:
        places = [(sentence, word) for sentence in predicted.sentences for word in range(1, len(sentence) + 1)]
        for sentence, word in (places[other] for _, other in pairs if predicted.heads[other] is None):
            raise NparseError(f"{sentence.where(word)}: the predicted HEAD is _; has this file been parsed?")
    with_root = [*matches, _ROOT]
    return [(word, other) for word, other in pairs if with_root[gold.heads[word]] == predicted.heads[other]]  # type: ignore[index]


def _agreeing(gold: _Side, predicted: _Side, pairs: Sequence[tuple[int, int]], column: str) -> list[tuple[int, int]]:
    """Return the pairs of words that agree in a column. Any lemma agrees with a gold `_`."""
    ours = gold.column(column)
    theirs = predicted.column(column)
    if column == "feats":
        return [
            (word, other)
            for word, other in pairs
            if universal_features(ours[word]) == universal_features(theirs[other])
        ]
    any_will_do = "_" if column == "lemmas" else None
    return [(word, other) for word, other in pairs if ours[word] in (theirs[other], any_will_do)]


def evaluate(
    gold: Iterable[Sentence],
    predicted: Iterable[Sentence],
    punctuation: bool = True,
    full_labels: bool = False,
    detailed: bool = False,
) -> Evaluation:
    """Score parses against gold trees, aligning them if need be. Words whose gold HEAD is `_` are left out.

    Args:
        gold: The correct trees.
        predicted: Trees for the same text. They may cut it into other words and sentences, and may be n-best lists.
        punctuation: Whether punctuation is scored.
        full_labels: Whether a relation's subtype must be right too.
        detailed: Also count what `Evaluation.details` needs.

    Returns:
        The counts, from which `summary`, `details` and `relations` work out the scores.

    Raises:
        NparseError: If the texts differ, or a predicted word that is scored has no head.
    """
    evaluation = Evaluation(punctuation, full_labels, detailed)
    for passage in passages(gold, predicted):
        evaluation.add(passage)
    return evaluation


def _percent(part: int, whole: int) -> float:
    return 100 * (part / whole) if whole else 0.0
