"""Gold sentences, and predictions scored on them word by word."""

import hashlib
import json
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nparse.data.sentence import Sentence
from nparse.evaluation.alignment import Passage, passages
from nparse.evaluation.metrics import DETAILS, Evaluation
from nparse.trees.checks import is_tree, nonprojective_arcs
from nparse.trees.labels import base_relation

_ARC_LENGTHS = {"root": 0, "1": 1, "2": 2, "3–4": 4, "5–7": 7, "8–12": 12, "13+": np.inf}
_SENTENCE_LENGTHS = {"1–10": 10, "11–20": 20, "21–30": 30, "31–40": 40, "41–50": 50, "51+": np.inf}


@dataclass(frozen=True)
class Scores:
    """One run's predictions. The arrays have an entry for each word of the dev set."""

    summary: dict[str, float]
    right: np.ndarray  # head and label
    heads: np.ndarray  # -1 for none
    deprels: np.ndarray
    # [sentence + 1, 2]: the metric's two counts before each sentence; -1 within one of the parser's own sentences.
    running_counts: np.ndarray


@dataclass(frozen=True)
class Bin:
    """Some of the words that have a gold head, by their positions in the dev set."""

    name: str
    words: np.ndarray


class DevSet:
    """Gold sentences. Two sets with the same words and trees have the same `fingerprint`."""

    def __init__(self, sentences: Sequence[Sentence], metric: str = "LAS") -> None:
        self.sentences = sentences
        self.metric = metric
        trees: list[object] = [(gold.words, gold.heads, gold.deprels) for gold in sentences]
        if metric == "UPOS" or metric in DETAILS:  # then the other columns must be the same too
            trees += [(gold.lemmas, gold.upos, gold.xpos, gold.feats) for gold in sentences]
        self.fingerprint = hashlib.sha256(json.dumps(trees).encode()).hexdigest()
        self._starts = np.cumsum([0, *(len(sentence.words) for sentence in sentences)])
        self.heads = _heads(sentences)
        self.relations = np.array([base_relation(label) for gold in sentences for label in gold.deprels])
        self._known = self.heads >= 0
        self.words = int(self._known.sum())
        self.words_by_sentence = self.by_sentence(self._known)

    def score(self, predicted: Sequence[Sentence]) -> Scores:
        """Score the predictions, which may be tokenized differently."""
        evaluation = Evaluation(detailed=self.metric in DETAILS)
        counts = [(0, 0)]
        arcs = []
        for passage in passages(self.sentences, predicted):
            evaluation.add(passage)
            counts += [(-1, -1) for _ in passage.gold[1:]]
            counts.append(evaluation.fraction(self.metric))
            arcs += _arcs_of_gold_words(passage)
        summary = evaluation.summary()
        if evaluation.detailed:
            summary = summary | evaluation.details()
        heads = np.array([head for head, _ in arcs], dtype=np.int32)
        deprels = np.array([sys.intern(label) for _, label in arcs], dtype=object)
        right = self._known & (heads == self.heads) & (np.array(list(map(base_relation, deprels))) == self.relations)
        crossing = self._nonprojective(heads) & self._known
        summary["nonprojective/predicted"] = int(crossing.sum())
        for name, chosen in (("precision", crossing), ("recall", self.nonprojective)):
            if chosen.any():
                summary[f"nonprojective/{name}"] = 100 * float(right[chosen].mean())
        return Scores(summary, right, heads, deprels, np.array(counts))

    def by_sentence(self, by_word: np.ndarray) -> np.ndarray:
        """Sum the words' values within each sentence."""
        return np.diff(np.append(0, np.cumsum(by_word))[self._starts])

    def words_of(self, index: int) -> slice:
        """Return where a sentence's words lie in the arrays that have an entry for each word."""
        return slice(*self._starts[index : index + 2])

    def predicted_tree(self, scores: Scores, index: int) -> Sentence:
        words = self.words_of(index)
        heads = [None if head < 0 else int(head) for head in scores.heads[words]]
        return Sentence.annotate(Sentence(self.sentences[index].words), heads, list(scores.deprels[words]))

    @cached_property
    def nonprojective(self) -> np.ndarray:
        return self._nonprojective(self.heads)

    @cached_property
    def breakdowns(self) -> dict[str, list[Bin]]:
        """The words by their gold relation, gold arc's length and sentence's length. No bin is empty."""
        relations = []
        arcs = []
        lengths = []
        for sentence in self.sentences:
            for word, (head, label) in enumerate(zip(sentence.heads, sentence.deprels), 1):
                relations.append(base_relation(label))
                arcs.append(_bin_name(_ARC_LENGTHS, abs(head - word) if head else 0))
            lengths += [_bin_name(_SENTENCE_LENGTHS, len(sentence.words))] * len(sentence.words)
        return {
            "relation": self._bins([name for name, _ in Counter(relations).most_common()], relations),
            "arc_length": self._bins(list(_ARC_LENGTHS), arcs),
            "sentence_length": self._bins(list(_SENTENCE_LENGTHS), lengths),
        }

    def _bins(self, names: list[str], name_by_word: list[str]) -> list[Bin]:
        column = np.array(name_by_word)
        bins = [Bin(name, np.flatnonzero((column == name) & self._known)) for name in names]
        return [part for part in bins if len(part.words)]

    def _nonprojective(self, heads: np.ndarray) -> np.ndarray:
        """Mark the dependents of non-projective arcs, in the sentences that are whole trees."""
        marks = np.zeros(len(heads), dtype=bool)
        for index in np.flatnonzero(self.by_sentence(self._leaks(heads))):
            start, end = self._starts[index : index + 2]
            tree = heads[start:end].tolist()
            if is_tree(tree, single_root=False):
                marks[start - 1 + np.array(nonprojective_arcs(tree), dtype=int)] = True
        return marks

    def _leaks(self, heads: np.ndarray) -> np.ndarray:
        """Mark the arcs over a word whose head lies outside them. A tree with none is projective, as most are."""
        lengths = np.diff(self._starts)
        words = np.arange(len(heads))
        targets = np.repeat(self._starts[:-1], lengths) + np.clip(heads, 0, np.repeat(lengths, lengths)) - 1
        left = np.minimum(words, targets)
        right = np.maximum(words, targets)
        insides = np.column_stack([left + 1, right]).ravel()
        padded = np.append(targets, 0)
        lowest = np.minimum.reduceat(padded, insides)[::2]
        highest = np.maximum.reduceat(padded, insides)[::2]
        return (right - left > 1) & ((lowest < left) | (highest > right))


def counts_by_unit(groups: Sequence[Sequence[Scores]]) -> list[np.ndarray]:
    """Return each group's counts as [run, unit, 2].

    A unit is a sentence, or the fewest sentences that no parser joins to others.
    """
    is_cut = np.all([scores.running_counts[:, 0] >= 0 for group in groups for scores in group], axis=0)
    return [np.array([np.diff(scores.running_counts[is_cut], axis=0) for scores in group]) for group in groups]


def _arcs_of_gold_words(passage: Passage) -> list[tuple[int, str]]:
    """Return each gold word's predicted head and label. The head is a word of the gold sentence, or else -1."""
    predicted: list[tuple[int | None, str]] = []  # heads count from 1 through the passage
    for sentence in passage.predicted:
        start = len(predicted)
        predicted += [(start + head if head else head, label) for head, label in zip(sentence.heads, sentence.deprels)]
    all_matches = passage.matches or range(len(predicted))
    arcs: list[tuple[int, str]] = []
    for sentence in passage.gold:
        matches = all_matches[len(arcs) : len(arcs) + len(sentence)]
        gold_ids: dict[int | None, int] = {
            match + 1: word for word, match in enumerate(matches, 1) if match is not None
        }
        gold_ids[0] = 0
        for match in matches:
            head, label = (None, "_") if match is None else predicted[match]
            arcs.append((gold_ids.get(head, -1), label))
    return arcs


def _heads(sentences: Sequence[Sentence]) -> np.ndarray:
    return np.array([-1 if head is None else head for gold in sentences for head in gold.heads], dtype=np.int32)


def _bin_name(upper_bounds: dict[str, float], value: int) -> str:
    return next(name for name, bound in upper_bounds.items() if value <= bound)
