"""The tree decoders for `head=pair`: the exact one, and the search that takes its confidence from the chart."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter
from time import perf_counter

import numpy as np

from nparse.decoding.constraints.heads import SearchConstraints
from nparse.decoding.exact.pairs import MAX_WORDS, Pairs
from nparse.decoding.exact.table import ScoredTree, Table
from nparse.decoding.labels import Analysis, Batch, label_trees
from nparse.decoding.search import STEP, Derivation, arc_evidence
from nparse.decoding.trees import SearchDecoder, TreeDecoder, best_distinct
from nparse.errors import NparseError
from nparse.transitions.systems.arc_hybrid import ArcHybrid

_MOST_BATCH_WORDS = 8 * MAX_WORDS  # a table grows with the square of its sentence's length
_MOST_WORDS_FOR_NBEST = 200  # each further tree takes several runs of the chart
_LEAST_PROBABILITY = 1e-20


class ExactDecoder(TreeDecoder):
    """Finds the derivations that the model scores highest."""

    @property
    def most_batch_words(self) -> int:
        return _MOST_BATCH_WORDS

    @property
    def most_sentence_words(self) -> int:
        return _MOST_WORDS_FOR_NBEST if (self.nbest or 1) > 1 else MAX_WORDS

    def trees(self, batch: Batch) -> list[list[Analysis]]:
        started = perf_counter()
        tables = _tables_of(batch)
        self.timings["moves"] += perf_counter() - started
        if self.nbest:
            return [self._nbest_trees(batch, index, table) for index, table in enumerate(tables)]
        started = perf_counter()
        derivations = []
        for index, table in enumerate(tables):
            best = table.best()
            if best is None:
                raise NparseError(f"{batch.sentences[index].where()}: the model's scores for it are not finite")
            derivations.append(_derivation(index, best))
        if self.with_evidence:
            _rate(self, derivations, tables)
        self.timings["core"] += perf_counter() - started
        return [[tree] for tree in label_trees(batch, derivations)]

    def _nbest_trees(self, batch: Batch, index: int, table: Table) -> list[Analysis]:
        assert self.nbest is not None
        rating = _Rating(self, table)
        ranked = (rating.applied_to(_derivation(index, tree)) for tree in table.ranked())
        return best_distinct(batch, ranked, self.nbest)


class PairSearchDecoder(SearchDecoder):
    """Searches greedily or by beam. Its confidence is the exact decoder's, so one calibration serves both."""

    @property
    def _needs_chart(self) -> bool:
        return self.with_evidence or (bool(self.nbest) and self.model.spec.scoring == "crf")

    @property
    def most_batch_words(self) -> int:
        most = super().most_batch_words
        return min(most, _MOST_BATCH_WORDS) if self._needs_chart else most

    @property
    def most_sentence_words(self) -> int:
        most = super().most_sentence_words
        return min(most, MAX_WORDS) if self._needs_chart else most

    def _rated(
        self, batch: Batch, derivations: list[Derivation], earlier: Sequence[Derivation] | None
    ) -> list[Derivation]:
        if self._needs_chart:
            _rate(self, derivations, _tables_of(batch))
        return derivations


class _Rating:
    """What the chart's sums say of one sentence's derivations: their arcs' probabilities and, for a CRF, their own."""

    def __init__(self, decoder: TreeDecoder, table: Table) -> None:
        needs_total = bool(decoder.nbest) and decoder.model.spec.scoring == "crf"
        self._log_total = table.log_total() if needs_total else 0.0
        self._arcs = table.arc_probabilities() if decoder.with_evidence else None

    def applied_to(self, derivation: Derivation) -> Derivation:
        """Return the derivation, with its score normalised and its evidence set."""
        if derivation.score is not None:
            derivation.score -= self._log_total / derivation.moves
        if self._arcs is not None:
            own_arcs = self._arcs[np.arange(1, len(self._arcs)), derivation.heads]
            evidence = arc_evidence(derivation.heads, np.log(own_arcs.clip(_LEAST_PROBABILITY, 1)))
            if derivation.evidence is not None:
                evidence[:, STEP] = derivation.evidence[:, STEP]
            derivation.evidence = evidence
        return derivation


def _rate(decoder: TreeDecoder, derivations: Sequence[Derivation], tables: Sequence[Table]) -> None:
    """Apply to each derivation its sentence's `_Rating`."""
    for index, of_sentence in groupby(derivations, attrgetter("sentence")):
        rating = _Rating(decoder, tables[index])
        for derivation in of_sentence:
            rating.applied_to(derivation)


def _derivation(index: int, tree: ScoredTree) -> Derivation:
    moves = 2 * len(tree.heads)
    return Derivation(index, tree.heads, score=tree.score / moves, moves=moves)


def _tables_of(batch: Batch) -> list[Table]:
    """Return each sentence's table, with only the derivations that meet its constraints."""
    lengths = [len(sentence.words) for sentence in batch.sentences]
    if max(lengths) > MAX_WORDS:
        where = batch.sentences[lengths.index(max(lengths))].where()
        raise NparseError(f"{where}: it has {max(lengths):,} words, and the limit for head=pair is {MAX_WORDS:,}")
    system = batch.model.system
    assert isinstance(system, ArcHybrid)
    tables = Pairs(system, lengths, batch.first_words).scored_tables(batch.encoded, batch.model.spec.scoring)
    return [_constrained(table, wanted) if wanted else table for table, wanted in zip(tables, batch.constraints)]


def _constrained(table: Table, wanted: SearchConstraints) -> Table:
    """Return the table of the derivations that meet the constraints. What no derivation meets is repaired later."""
    table = table.with_heads(wanted.required).with_spans(wanted.spans)
    if not wanted.rules.forbidden:
        return table
    strict = table.without_arcs(wanted.rules.forbidden)
    return strict if strict.best() else table
