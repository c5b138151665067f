"""Finds the labelled trees of an encoded batch."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from time import perf_counter

import numpy as np

from nparse.config.schema import MAX_BEAM
from nparse.decoding.constraints.heads import SearchConstraints
from nparse.decoding.labels import Analysis, Batch, label_trees
from nparse.decoding.search import Derivation, Search
from nparse.model.base import Heads, Model
from nparse.transitions.core.base import Constraint

_FULL_LENGTH_WIDTH = 20  # wider beams take shorter sentences


@dataclass
class TreeDecoder(ABC):
    model: Model
    beam: int
    nbest: int | None
    with_evidence: bool
    timings: dict[str, float]

    @classmethod
    @abstractmethod
    def can_decode(cls, model: Model) -> bool:
        """Whether this kind of decoder finds the trees of that model."""

    def check_support(self) -> None:  # noqa: B027 (most kinds support everything)
        """Raise an NparseError if it is asked for what its kind cannot do. This comes before any sentence is read."""

    @abstractmethod
    def trees(self, batch: Batch) -> list[list[Analysis]]:
        """For each sentence, the best first."""

    @property
    def width(self) -> int:
        return max(self.beam, self.nbest or 1)

    @property
    def most_batch_words(self) -> int:
        """A search's time and memory follow its words times its width."""
        return _FULL_LENGTH_WIDTH * self.model.limits.max_words // self.width

    @property
    def most_sentence_words(self) -> int:
        return min(self.most_batch_words, self.model.limits.max_words)


class SearchDecoder(TreeDecoder):
    """Runs the model's transition system, pass by pass."""

    @classmethod
    def can_decode(cls, model: Model) -> bool:
        return model.system.has_moves

    def trees(self, batch: Batch) -> list[list[Analysis]]:
        search, earlier = self._search_for(0, batch, None), None
        for pass_index in range(1, len(self.model.system.stages())):
            earlier = _carry_evidence(earlier, self._best(search))
            search = self._search_for(pass_index, batch, [result.heads for result in earlier])
        if self.nbest:
            return self._nbest_trees(search, batch, earlier)
        found = _carry_evidence(earlier, self._best(search))
        started = perf_counter()
        trees = [[tree] for tree in label_trees(batch, found)]
        self.timings["labels"] += perf_counter() - started
        return trees

    def _search_for(self, pass_index: int, batch: Batch, earlier: Heads | None) -> Search:
        system, lengths = self.model.system, [len(sentence.words) for sentence in batch.sentences]
        stage = system.stages()[pass_index]

        def constraint(wanted: SearchConstraints | None, built: Sequence[int] | None) -> Constraint | None:
            if wanted:
                return wanted.constraint(system, pass_index, built, bool(self.nbest))
            return stage.constraint(built, ()) if built else None

        constraints = list(map(constraint, batch.constraints, earlier or repeat(None)))
        started = perf_counter()
        scorers = batch.encoded.scorers(pass_index, earlier)
        self.timings["moves"] += perf_counter() - started
        return Search(
            stage,
            scorers,
            self.model.reads_arcs,
            lengths,
            batch.first_words,
            constraints,
            self.with_evidence,
            self.timings,
        )

    def _best(self, search: Search) -> list[Derivation]:
        everything = range(len(search.lengths))
        if self.beam == 1:
            return search.greedy(everything)
        return search.beam(everything, self.beam, 1, self.model.spec.scoring != "raw")[0]

    def _nbest_trees(self, search: Search, batch: Batch, earlier: Sequence[Derivation] | None) -> list[list[Analysis]]:
        """Inverse transforms can make two derivations one tree, so the beam widens until enough are left."""
        results: list[list[Analysis]] = [[] for _ in batch.sentences]
        pending = [(list(range(len(results))), self.width)]
        for group, width in pending:
            found, pruned = search.beam(group, width, width, self.model.spec.scoring != "raw")
            for index, trees in distinct_trees(batch, _carry_evidence(earlier, found)).items():
                results[index] = trees[: self.nbest]
            wanting = [index for index in group if len(results[index]) != self.nbest and index in pruned]
            wanting = [i for i in wanting if search.lengths[i] * width <= 8 * self.most_sentence_words * self.width]
            if wanting and 2 * width <= MAX_BEAM:
                half = (len(wanting) + 1) // 2
                pending += [(part, 2 * width) for part in (wanting[:half], wanting[half:]) if part]
        return results


def distinct_trees(batch: Batch, found: Sequence[Derivation]) -> dict[int, list[Analysis]]:
    """By sentence, its labelled trees. Of those with the same heads, the first stays."""
    by_heads: dict[int, dict[tuple[int, ...], Analysis]] = defaultdict(dict)
    for result, analysis in zip(found, label_trees(batch, found)):
        by_heads[result.sentence].setdefault(tuple(analysis.heads), analysis)
    return {index: list(trees.values()) for index, trees in by_heads.items()}


def _carry_evidence(earlier: Sequence[Derivation] | None, found: list[Derivation]) -> list[Derivation]:
    """A word attached in an earlier pass keeps the evidence from that pass, and comes first in the order of steps."""
    if earlier is None:
        return found
    for result in found:
        before = earlier[result.sentence]
        if result.evidence is not None and before.evidence is not None:
            result.evidence[:, 0] += before.evidence[:, 0].max() + 1
            attached = np.array(before.heads) >= 0
            result.evidence[attached] = before.evidence[attached]
    return found
