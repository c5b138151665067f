"""Chooses the sentences of a pool, and the words in them, that are most worth annotating."""

import heapq
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nparse.api.tree import Tree
from nparse.data.conllu.rows import MISC
from nparse.data.editing import with_column
from nparse.data.sentence import Sentence
from nparse.data.typography import fold

SUGGESTED = "Suggested=Yes"
_KEPT_PER_WANTED = 20  # so many candidates wait in memory, since some will turn out too much alike
_SHARED_TRIPLES = 0.6  # a sentence with this share of its word triples in another one is a near-duplicate
_MOST_OWNERS = 20
_LEAST_DOUBT = 0.3
_PUNCTUATION_WEIGHT = 0.3  # its heads are hard to guess, and teach little
_REPEAT_DISCOUNT = 0.3  # for each earlier suggestion of the same form


class NearDuplicates:
    """A set that also contains what is nearly one of its sentences. Case, punctuation and numbers do not count."""

    def __init__(self) -> None:
        self._owners: dict[int, list[int]] = {}  # by the hash of a triple: the first few sentences that have it
        self._count = 0

    def add(self, sentence: Sentence) -> None:
        for triple in _triples(sentence):
            owners = self._owners.setdefault(triple, [])
            if len(owners) < _MOST_OWNERS:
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


class _Doubt(NamedTuple):
    weight: float  # the probability that the word's head or label is wrong, lowered for punctuation
    word: int  # from 0


@dataclass(order=True)
class _Candidate:
    worth: float
    order: int  # falling, so that the earlier of two equal ones wins
    tree: Tree = field(compare=False)
    doubts: list[_Doubt] = field(compare=False)

    def forms(self) -> list[str]:
        return [self.tree.words[doubt.word].lower() for doubt in self.doubts]

    def worth_after(self, suggested: Counter[str]) -> float:
        """Return what is left of its worth, once these forms have been suggested."""
        return sum(doubt.weight * _REPEAT_DISCOUNT ** suggested[form] for doubt, form in zip(self.doubts, self.forms()))


def suggest(trees: Iterable[Tree], count: int, words: int, known: NearDuplicates) -> list[Tree]:
    """Return up to `count` trees, the best first, with up to so many `words` marked in each.

    The trees need all their confidences. Those that are chosen are added to `known`.
    """
    candidates = _best_candidates(trees, count, words, known)
    queue = [(-candidate.worth, -candidate.order, candidate) for candidate in candidates]
    heapq.heapify(queue)
    chosen: list[Tree] = []
    suggested: Counter[str] = Counter()
    while queue and len(chosen) < count:
        _, order, best = heapq.heappop(queue)
        worth = best.worth_after(suggested)
        if queue and worth < -queue[0][0]:  # worths only fall, so the others' old ones are bounds
            heapq.heappush(queue, (-worth, order, best))
        elif best.tree not in known:
            known.add(best.tree)
            suggested.update(best.forms())
            chosen.append(_marked(best.tree, [doubt.word for doubt in best.doubts]))
    return chosen


def _best_candidates(trees: Iterable[Tree], count: int, words: int, known: NearDuplicates) -> list[_Candidate]:
    """Keep the most doubtful trees of a stream, in bounded memory."""
    kept: list[_Candidate] = []  # a heap, with the least worth first
    texts: set[tuple[str, ...]] = set()  # of those kept: a line that is repeated a thousand times takes one place
    for order, tree in enumerate(trees):
        doubts = _doubts(tree, words)
        candidate = _Candidate(sum(doubt.weight for doubt in doubts), -order, tree, doubts)
        is_full = len(kept) >= _KEPT_PER_WANTED * count + 1000
        if not doubts or (is_full and candidate < kept[0]):
            continue
        if _plain_words(tree) in texts or tree in known:
            continue
        texts.add(_plain_words(tree))
        heapq.heappush(kept, candidate)
        if is_full:
            texts.discard(_plain_words(heapq.heappop(kept).tree))
    return kept


def _doubts(tree: Tree, most: int) -> list[_Doubt]:
    """Return the most doubtful of the unchecked words, and as many of the next as are worth a look."""
    assert tree.confidence is not None and tree.label_confidence is not None
    checked = {arc.dependent - 1 for arc in tree.arcs}
    doubts = []
    for word, (tag, sure_of_head, sure_of_label) in enumerate(zip(tree.upos, tree.confidence, tree.label_confidence)):
        if word not in checked:
            weight = _PUNCTUATION_WEIGHT if tag == "PUNCT" else 1.0
            doubts.append(_Doubt(weight * (1 - sure_of_head * sure_of_label), word))
    largest = heapq.nlargest(most, doubts)
    return largest[:1] + [doubt for doubt in largest[1:] if doubt.weight >= _LEAST_DOUBT]


def _marked(tree: Tree, words: Sequence[int]) -> Tree:
    """Return the tree with these words marked as suggested, and no others."""
    cells = []
    for word, misc in enumerate(tree.misc):
        entries = [entry for entry in misc.split("|") if entry not in (SUGGESTED, "_")]
        if word in words:
            entries.append(SUGGESTED)
        cells.append("|".join(entries) or "_")
    return with_column(tree, MISC, cells)
