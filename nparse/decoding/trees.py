"""Finds the labelled trees of an encoded batch."""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, repeat
from time import perf_counter

import numpy as np

from nparse.config.schema import MAX_BEAM
from nparse.decoding.constraints.heads import SearchConstraints
from nparse.decoding.labels import Analysis, Batch, label_trees
from nparse.decoding.search import STEP, Derivation, Search, move_scorers
from nparse.model.base import Heads, Model
from nparse.transitions.core.base import Constraint
from nparse.transitions.systems.graph import need_moves

_FULL_LENGTH_WIDTH = 20  # wider beams take shorter sentences
_MOST_TRIED = 8  # times the trees that are wanted: an inverse transform can make two trees one


@dataclass
class TreeDecoder(ABC):
    """One way to find the labelled trees of an encoded batch.

    With `with_evidence`, each analysis gets the features from which its confidence is computed.
    """

    model: Model
    beam: int
    nbest: int | None
    with_evidence: bool
    timings: dict[str, float]

    def check_support(self) -> None:  # noqa: B027 (most kinds support everything)
        """Raise an NparseError if it is asked for what its kind cannot do. This comes before any sentence is read."""

    @abstractmethod
    def trees(self, batch: Batch) -> list[list[Analysis]]:
        """Return each sentence's analyses, the best first: one, or up to `nbest`."""

    @property
    def width(self) -> int:
        """How many analyses of a sentence are under way at once."""
        return max(self.beam, self.nbest or 1)

    @property
    def most_batch_words(self) -> int:
        """The most words in a batch. A search's time and memory follow its words times its width."""
        return _FULL_LENGTH_WIDTH * self.model.limits.max_words // self.width

    @property
    def most_sentence_words(self) -> int:
        """The most words in a sentence."""
        return min(self.most_batch_words, self.model.limits.max_words)


class SearchDecoder(TreeDecoder):
    """Runs the model's transition system, pass by pass."""

    def trees(self, batch: Batch) -> list[list[Analysis]]:
        search = self._search_for(0, batch, built=None)
        earlier = None  # the derivations of the passes so far
        for pass_index in range(1, len(self.model.system.stages())):
            earlier = _carry_evidence(earlier, self._best(search))
            search = self._search_for(pass_index, batch, built=[derivation.heads for derivation in earlier])
        if self.nbest:
            return self._nbest_trees(search, batch, earlier)
        derivations = self._rated(batch, self._best(search), earlier)
        started = perf_counter()
        trees = [[tree] for tree in label_trees(batch, derivations)]
        self.timings["labels"] += perf_counter() - started
        return trees

    @property
    def _normalizes(self) -> bool:
        return self.model.spec.scoring in ("local", "offset")

    def _rated(
        self, batch: Batch, derivations: list[Derivation], earlier: Sequence[Derivation] | None
    ) -> list[Derivation]:
        """Return the last pass's derivations with their final scores and evidence."""
        return _carry_evidence(earlier, derivations)

    def _search_for(self, pass_index: int, batch: Batch, built: Heads | None) -> Search:
        """Set up one pass. `built` has the heads that the passes before it have left."""
        system = need_moves(self.model.system, "a search")
        stage = system.stages()[pass_index]

        def constraint(wanted: SearchConstraints | None, heads: Sequence[int] | None) -> Constraint | None:
            if wanted:
                return wanted.constraint(system, pass_index, heads, lists_all=bool(self.nbest))
            return stage.constraint(heads, ()) if heads else None

        constraints = list(map(constraint, batch.constraints, built or repeat(None)))
        started = perf_counter()
        greedy_scorer, beam_scorer = move_scorers(self.model, batch.encoded, pass_index, built)
        self.timings["moves"] += perf_counter() - started
        return Search(
            stage,
            greedy_scorer,
            beam_scorer,
            reads_arcs=self.model.reads_arcs,
            lengths=[len(sentence.words) for sentence in batch.sentences],
            first_words=batch.first_words,
            constraints=constraints,
            with_evidence=self.with_evidence,
            timings=self.timings,
        )

    def _best(self, search: Search) -> list[Derivation]:
        sentences = range(len(search.lengths))
        if self.beam == 1:
            return search.greedy(sentences)
        derivations, _ = search.beam(sentences, width=self.beam, count=1, normalizes=self._normalizes)
        return derivations

    def _nbest_trees(self, search: Search, batch: Batch, earlier: Sequence[Derivation] | None) -> list[list[Analysis]]:
        """Inverse transforms can make two derivations one tree, so the beam widens until enough are left."""
        results: list[list[Analysis]] = [[] for _ in batch.sentences]
        most_work = 8 * self.most_sentence_words * self.width  # a sentence's words times the width
        pending = deque([(list(range(len(results))), self.width)])
        while pending:
            group, width = pending.popleft()
            derivations, pruned = search.beam(group, width=width, count=width, normalizes=self._normalizes)
            for index, trees in distinct_trees(batch, self._rated(batch, derivations, earlier)).items():
                results[index] = trees[: self.nbest]
            wanting = [
                index
                for index in group
                if len(results[index]) != self.nbest and index in pruned and search.lengths[index] * width <= most_work
            ]
            if 2 * width <= MAX_BEAM:
                half = (len(wanting) + 1) // 2  # twice the width for half the sentences takes the same memory
                pending += [(part, 2 * width) for part in (wanting[:half], wanting[half:]) if part]
        return results


def distinct_trees(batch: Batch, derivations: Sequence[Derivation]) -> dict[int, list[Analysis]]:
    """Return the labelled trees of each sentence, by its index. Of those with the same heads, the first stays."""
    by_heads: dict[int, dict[tuple[int, ...], Analysis]] = defaultdict(dict)
    for derivation, analysis in zip(derivations, label_trees(batch, derivations)):
        by_heads[derivation.sentence].setdefault(tuple(analysis.heads), analysis)
    return {index: list(trees.values()) for index, trees in by_heads.items()}


def best_distinct(batch: Batch, ranked: Iterator[Derivation], count: int) -> list[Analysis]:
    """Return up to `count` different labelled trees from one sentence's derivations, which come best first."""
    derivations: list[Derivation] = []
    for _ in range(_MOST_TRIED):
        derivations += islice(ranked, count)
        [trees] = distinct_trees(batch, derivations).values()
        if len(trees) >= min(count, len(derivations)):
            break
    return trees[:count]


def _carry_evidence(earlier: Sequence[Derivation] | None, derivations: list[Derivation]) -> list[Derivation]:
    """Let each word that an earlier pass attached keep the evidence from that pass, and come first among the steps."""
    if earlier is None:
        return derivations
    for derivation in derivations:
        before = earlier[derivation.sentence]
        if derivation.evidence is not None and before.evidence is not None:
            derivation.evidence[:, STEP] += before.evidence[:, STEP].max() + 1
            attached = np.array(before.heads) >= 0
            derivation.evidence[attached] = before.evidence[attached]
    return derivations
