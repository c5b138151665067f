"""Runs the lock-step drivers with the network's scores."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from nparse.model.arcs import some_arc_scores
from nparse.model.base import EncodedBatch, Heads, Model, Scorer
from nparse.transitions.core.base import Constraint, System
from nparse.transitions.search.beam import Beam
from nparse.transitions.search.evidence import EvidenceRecorder, play
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.search.table import TableScorer

STEP = 0  # the column of a derivation's evidence that says when each word got its head


def move_scorers(model: Model, encoded: EncodedBatch, pass_index: int, earlier: Heads | None) -> tuple[Scorer, Scorer]:
    """Return a pass's scorers for greedy search and for a beam. After `loss=crf`, a move's arc adds to its score."""
    greedy_scorer, beam_scorer = encoded.scorers(pass_index, earlier)
    if model.spec.scoring != "crf":
        return greedy_scorer, beam_scorer
    factors = encoded.arc_factors()

    def score(contexts: np.ndarray) -> np.ndarray:
        of_moves = greedy_scorer(contexts)
        arcs = contexts[:, -2 * of_moves.shape[1] :]  # a head and a dependent for each kind of move
        return of_moves + some_arc_scores(factors, arcs[:, 0::2], arcs[:, 1::2])

    return score, score


def arc_evidence(heads: Sequence[int], log_probabilities: np.ndarray) -> np.ndarray:
    """Return what stands in for a search's evidence where all arcs are built at once, each with its probability."""
    steps = np.zeros(len(heads))
    by_node = np.append(0, log_probabilities)
    of_heads_arc = by_node[heads]
    of_dependents_arcs = np.bincount(heads, log_probabilities, len(by_node))[1:]
    return np.column_stack([steps, log_probabilities, of_heads_arc, of_dependents_arcs])


def drive(driver: LockStep, score: Scorer, reads_arcs: bool, timings: dict[str, float] | None = None) -> None:
    """Advance `driver` to its end with these scores, and add the seconds that it took to `timings`."""
    started = perf_counter()
    scoring_seconds = 0.0
    if reads_arcs:
        driver.list_arcs()
    if isinstance(score, TableScorer):
        driver.run(score)
    else:
        while len(contexts := driver.contexts()):
            before = perf_counter()
            scores = score(contexts)
            scoring_seconds += perf_counter() - before
            driver.advance(scores)
    if timings is not None:
        timings["moves"] += scoring_seconds
        timings["core"] += perf_counter() - started - scoring_seconds


@dataclass
class Derivation:
    """The unlabelled tree that a search has found. `sentence` is an index into the batch."""

    sentence: int
    heads: list[int]
    score: float | None = None
    evidence: np.ndarray | None = None  # as `EvidenceRecorder` describes it
    label_votes: np.ndarray | None = None  # [word, label], to add to the labeller's scores
    moves: int = 0  # of which `score` is the mean, if not of the words


@dataclass
class Search:
    """One pass of a transition system over a batch. Its methods take sentences as indices into the batch."""

    system: System
    greedy_scorer: Scorer
    beam_scorer: Scorer
    reads_arcs: bool
    lengths: Sequence[int]
    first_words: Sequence[int]
    constraints: Sequence[Constraint | None]
    with_evidence: bool = False
    timings: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def greedy(self, sentences: Sequence[int], scripts: Sequence[Sequence[int]] | None = None) -> list[Derivation]:
        """Return the greedy derivation of each of these sentences.

        With evidence, `scripts` may give the moves to take instead, each as its index among the legal ones.
        """
        started = perf_counter()
        items = self._first_states(sentences)
        driver = EvidenceRecorder(self.system, items, scripts) if self.with_evidence else LockStep(self.system, items)
        self.timings["core"] += perf_counter() - started
        drive(driver, self.greedy_scorer, self.reads_arcs, self.timings)
        started = perf_counter()
        derivations = list(map(Derivation, sentences, driver.heads()))
        self.timings["core"] += perf_counter() - started
        if isinstance(driver, EvidenceRecorder):
            ends = np.cumsum([self.lengths[index] for index in sentences])
            for derivation, evidence in zip(derivations, np.split(driver.evidence, ends[:-1])):
                derivation.evidence = evidence
        return derivations

    def beam(
        self, sentences: Sequence[int], *, width: int, count: int, normalizes: bool
    ) -> tuple[list[Derivation], set[int]]:
        """Return each sentence's `count` best derivations, and the sentences in which a wider beam could find more."""
        driver = Beam(self.system, self._first_states(sentences), width, normalizes)
        drive(driver, self.beam_scorer, self.reads_arcs, self.timings)
        results = [
            (sentence, score, script)
            for place, sentence in enumerate(sentences)
            for score, script in driver.results(place, count)
        ]
        owners, scores, scripts = zip(*results)
        derivations = self._replayed(owners, scripts)
        for derivation, score, script in zip(derivations, scores, scripts):
            derivation.score = score
            derivation.moves = len(script)
        return derivations, {sentence for sentence, agenda in zip(sentences, driver.agendas) if agenda.pruned}

    def _replayed(self, sentences: Sequence[int], scripts: Sequence[Sequence[int]]) -> list[Derivation]:
        """Build the trees of a beam's winners, of which it has kept only the moves."""
        if self.with_evidence:
            return self.greedy(sentences, scripts)
        items = self._first_states(sentences)
        for item, script in zip(items, scripts):
            play(self.system, item, script)
        return list(map(Derivation, sentences, LockStep(self.system, items).heads()))

    def _first_states(self, sentences: Sequence[int]) -> list[Hypothesis]:
        return [
            Hypothesis(self.system.start(self.lengths[index]), self.first_words[index], self.constraints[index])
            for index in sentences
        ]
