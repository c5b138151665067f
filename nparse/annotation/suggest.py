"""Chooses the sentences of a pool, and the words in them, that are most worth annotating."""

import heapq
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from nparse.api.tree import Tree
from nparse.data.conllu.rows import MISC
from nparse.data.editing import with_column
from nparse.data.sentence import Sentence
from nparse.data.typography import fold

SUGGESTED = "Suggested=Yes"
_KEPT_PER_WANTED = 20  # so many candidates wait in memory, since some will turn out too much alike
_SHARED_TRIPLES = 0.6  # a sentence with this share of its word triples in another one is a near-duplicate
_LEAST_DOUBT = 0.3
_PUNCTUATION_WEIGHT = 0.3  # its heads are hard to guess, and teach little
_REPEAT_DISCOUNT = 0.3  # for each earlier suggestion of the same form


class NearDuplicates:
    """Case, typography, punctuation and numbers make no difference."""

    def __init__(self) -> None:
        self._owners: dict[int, list[int]] = {}  # by the hash of a triple: the first few sentences that have it
        self._count = 0

    def add(self, sentence: Sentence) -> None:
        for triple in _triples(sentence):
            if len(owners := self._owners.setdefault(triple, [])) < 20:
                owners.append(self._count)
        self._count += 1

    def __contains__(self, sentence: Sentence) -> bool:
        triples = _triples(sentence)
        shared = Counter(owner for triple in triples for owner in self._owners.get(triple, ()))
        return max(shared.values(), default=0) >= _SHARED_TRIPLES * len(triples)


def _plain_words(sentence: Sentence) -> tuple[str, ...]:
    words = [re.sub(r"\d+", "0", fold(word).lower()) for word in sentence.words]
    return tuple([word for word in words if any(map(str.isalnum, word))] or words)


def _triples(sentence: Sentence) -> set[int]:
    words = ("", *_plain_words(sentence), "")
    return set(map(hash, zip(words, words[1:], words[2:])))


@dataclass(order=True)
class _Candidate:
    worth: float
    order: int  # falling, so that the earlier of two equal ones wins
    tree: Tree = field(compare=False)
    doubts: list[tuple[float, int]] = field(compare=False)  # its most doubtful words, with their indices


def suggest(trees: Iterable[Tree], count: int, words: int, known: NearDuplicates) -> list[Tree]:
    """The best first. The trees need all their confidences. Up to so many `words` are marked in each."""
    candidates = [(-each.worth, -each.order, each) for each in _best_candidates(trees, count, words, known)]
    heapq.heapify(candidates)
    chosen: list[Tree] = []
    forms: Counter[str] = Counter()
    while candidates and len(chosen) < count:
        _, order, best = heapq.heappop(candidates)
        own = [best.tree.words[word].lower() for _, word in best.doubts]
        worth = sum(doubt * _REPEAT_DISCOUNT ** forms[form] for (doubt, _), form in zip(best.doubts, own))
        if candidates and worth < -candidates[0][0]:  # worths only fall, so the others' old ones are bounds
            heapq.heappush(candidates, (-worth, order, best))
        elif best.tree not in known:
            known.add(best.tree)
            forms.update(own)
            chosen.append(_marked(best.tree, [word for _, word in best.doubts]))
    return chosen


def _best_candidates(trees: Iterable[Tree], count: int, words: int, known: NearDuplicates) -> Iterator[_Candidate]:
    kept: list[_Candidate] = []
    texts: set[tuple[str, ...]] = set()  # of those kept: a line that is repeated a thousand times takes one place
    for order, tree in enumerate(trees):
        doubts = _doubts(tree, words)
        candidate = _Candidate(sum(doubt for doubt, _ in doubts), -order, tree, doubts)
        is_full = len(kept) >= _KEPT_PER_WANTED * count + 1000
        if not doubts or (is_full and candidate < kept[0]) or _plain_words(tree) in texts or tree in known:
            continue
        texts.add(_plain_words(tree))
        heapq.heappush(kept, candidate)
        if is_full:
            texts.discard(_plain_words(heapq.heappop(kept).tree))
    return iter(kept)


def _doubts(tree: Tree, most: int) -> list[tuple[float, int]]:
    """The probability that a word's head or label is wrong. A word that has been checked has none."""
    assert tree.confidence is not None and tree.label_confidence is not None
    checked = {arc.dependent - 1 for arc in tree.arcs}
    weights = [_PUNCTUATION_WEIGHT if tag == "PUNCT" else 1.0 for tag in tree.upos]
    sure = [head * label for head, label in zip(tree.confidence, tree.label_confidence)]
    doubts = [(weight * (1 - own), word) for word, (weight, own) in enumerate(zip(weights, sure))]
    best = heapq.nlargest(most, (each for each in doubts if each[1] not in checked))
    return [each for at, each in enumerate(best) if not at or each[0] >= _LEAST_DOUBT]


def _marked(tree: Tree, words: Sequence[int]) -> Tree:
    cells = [[entry for entry in misc.split("|") if entry not in (SUGGESTED, "_")] for misc in tree.misc]
    return with_column(tree, MISC, ["|".join(own + [SUGGESTED] * (at in words)) or "_" for at, own in enumerate(cells)])
