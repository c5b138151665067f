"""Runs the lock-step drivers with the network's scores."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from nparse.model.base import Scorer
from nparse.transitions.core.base import Constraint, System
from nparse.transitions.search.beam import Beam
from nparse.transitions.search.evidence import EvidenceRecorder, play
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.search.table import TableScorer


def drive(driver: LockStep, score: Scorer, reads_arcs: bool, timings: dict[str, float] | None = None) -> None:
    """Advance `driver` to its end."""
    started, scoring = perf_counter(), 0.0
    if reads_arcs:
        driver.list_arcs()
    if isinstance(score, TableScorer):
        driver.run(score)
    else:
        while len(contexts := driver.contexts()):
            before = perf_counter()
            scores = score(contexts)
            scoring += perf_counter() - before
            driver.advance(scores)
    if timings is not None:
        timings["moves"] += scoring
        timings["core"] += perf_counter() - started - scoring


@dataclass
class Derivation:
    """One derivation. `sentence` is an index into the batch."""

    sentence: int
    heads: list[int]
    score: float | None = None
    evidence: np.ndarray | None = None
    label_votes: np.ndarray | None = None  # [word, label], to add to the labeller's scores
    moves: int = 0  # of which `score` is the mean, if not of the words


@dataclass
class Search:
    """One pass over a batch."""

    system: System
    scorers: tuple[Scorer, Scorer]  # of greedy search and of a beam
    reads_arcs: bool
    lengths: Sequence[int]
    first_words: Sequence[int]
    constraints: Sequence[Constraint | None]
    with_evidence: bool = False
    timings: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def _items(self, sentences: Sequence[int]) -> list[Hypothesis]:
        start, lengths, first_words, constraints = self.system.start, self.lengths, self.first_words, self.constraints
        return [Hypothesis(start(lengths[index]), first_words[index], constraints[index]) for index in sentences]

    def greedy(self, sentences: Sequence[int], scripts: Sequence[Sequence[int]] | None = None) -> list[Derivation]:
        started = perf_counter()
        items = self._items(sentences)
        driver = EvidenceRecorder(self.system, items, scripts) if self.with_evidence else LockStep(self.system, items)
        self.timings["core"] += perf_counter() - started
        drive(driver, self.scorers[0], self.reads_arcs, self.timings)
        started = perf_counter()
        found = list(map(Derivation, sentences, driver.heads()))
        self.timings["core"] += perf_counter() - started
        if isinstance(driver, EvidenceRecorder):
            ends = np.cumsum([self.lengths[index] for index in sentences])
            for result, evidence in zip(found, np.split(driver.evidence, ends[:-1])):
                result.evidence = evidence
        return found

    def beam(
        self, sentences: Sequence[int], width: int, count: int, normalizes: bool
    ) -> tuple[list[Derivation], set[int]]:
        """Each sentence's `count` best derivations, and the sentences in which a wider beam could find more."""
        driver = Beam(self.system, self._items(sentences), width, normalizes)
        drive(driver, self.scorers[1], self.reads_arcs, self.timings)
        results = [(index, *result) for at, index in enumerate(sentences) for result in driver.results(at, count)]
        owners, scores, scripts = zip(*results)
        if self.with_evidence:
            found = self.greedy(owners, scripts)
        else:
            items = self._items(owners)
            for item, script in zip(items, scripts):
                play(self.system, item, script)
            found = list(map(Derivation, owners, LockStep(self.system, items).heads()))
        for result, score, script in zip(found, scores, scripts):
            result.score, result.moves = score, len(script)
        return found, {index for index, agenda in zip(sentences, driver.agendas) if agenda.pruned}
