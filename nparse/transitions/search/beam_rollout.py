"""Beam search for global training: finds the step at which each sentence is to be updated."""

from collections.abc import Sequence
from typing import NamedTuple

import cython
import numpy as np

from nparse.transitions.core.arrays import IntList
from nparse.transitions.core.base import System
from nparse.transitions.core.state import NONE
from nparse.transitions.search.beam import Agenda, Beam
from nparse.transitions.search.lockstep import Hypothesis


class Paths(NamedTuple):
    """The rival derivations of each sentence, at the step of its update."""

    contexts: np.ndarray
    cells: np.ndarray  # by legal move: its cell in the contexts' scores
    states: np.ndarray  # by legal move: the number of its state
    steps: np.ndarray  # by step: the legal move that was taken
    paths: np.ndarray  # by step: the number of its path
    correct: np.ndarray  # by path: whether it is gold
    sentences: np.ndarray  # by path


@cython.cclass
class BeamRollout(Beam):
    """A beam that also keeps each sentence's best gold analysis: any that has made only correct moves.

    An `early` update is made where that first falls out of the beam (Collins and Roark 2004). Otherwise it is made
    where the best analysis leads it by most (Huang, Fayong and Guo 2012). If it never falls out, the update is made at
    the end.

    With `static`, only the first correct move of a state counts as correct.
    """

    early: cython.bint
    static: cython.bint
    faultless: IntList  # by node: whether only correct moves lead to it
    entries: IntList  # by node: its place among the listed moves
    cells: IntList  # by listed move
    states: IntList  # by listed move: the place of its state's first move

    def __init__(
        self, system: System, items: Sequence[Hypothesis], width: int, normalizes: bool, early: bool, static: bool
    ) -> None:
        Beam.__init__(self, system, items, width, normalizes)
        self.keeps_contexts = True
        self.copies_all = True
        self.early = early
        self.static = static
        self.faultless = IntList()
        self.entries = IntList()
        self.cells = IntList()
        self.states = IntList()

    @cython.cfunc
    def _is_faultless(self, node: cython.int) -> cython.bint:
        return node == NONE or self.faultless.cells[node]

    @cython.cfunc
    def _leads_to_gold(self, agenda: Agenda, candidate: cython.int) -> cython.bint:
        """Return whether a candidate is a gold analysis with a correct move."""
        source: Hypothesis = agenda.items[self.sources[candidate]]
        index: cython.int = self.indices[candidate]
        earlier: cython.int
        if not self._is_faultless(source.node):
            return False
        if self.static and source.on_gold:
            for earlier in range(index):
                if source.moves.at(earlier).cost == 0:
                    return False
        return index == NONE or source.moves.at(index).cost == 0

    @cython.cfunc
    def _extend(self, agenda: Agenda, candidate: cython.int) -> cython.bint:
        faultless: cython.bint = self._leads_to_gold(agenda, candidate)
        source: Hypothesis = agenda.items[self.sources[candidate]]
        if Beam._extend(self, agenda, candidate):
            if self.faultless.size < self.parents.size:
                self.faultless.append(faultless)
                self.entries.append(source.first_row + self.indices[candidate])
            return True
        if faultless:  # merged into an equal state, which is therefore as good
            self.faultless.cells[self._twin(agenda).node] = True
        return False

    @cython.cfunc
    def _twin(self, agenda: Agenda) -> Hypothesis:
        """Return the analysis that the one just built was merged into."""
        merged: Hypothesis = agenda.spare[agenda.size]
        place: cython.int = 0
        while self.signatures[place] != merged.state.signature(self.system.local):
            place += 1
        return agenda.spare[place]

    @cython.cfunc
    def _best_gold(self, agenda: Agenda) -> cython.int:
        """Return the place of the best gold analysis built so far, or NONE."""
        place: cython.int
        item: Hypothesis
        for place in range(agenda.size):
            item = agenda.spare[place]
            if self._is_faultless(item.node):
                return place
        return NONE

    @cython.cfunc
    def _fill(self, agenda: Agenda) -> cython.void:
        """Fill the beam. If no gold analysis is in it, add the best one after it."""
        self._record_moves(agenda)
        Beam._fill(self, agenda)
        while self._best_gold(agenda) == NONE:
            candidate: cython.int = self._pop_best()
            if self._leads_to_gold(agenda, candidate):
                self._extend(agenda, candidate)
            self.sources[candidate] = NONE
        if agenda.size > self.width:
            self._note_violation(agenda)

    @cython.cfunc
    def _record_moves(self, agenda: Agenda) -> cython.void:
        """Record the moves of all the analyses, and judge those of the gold ones."""
        item: Hypothesis
        index: cython.int
        for item in agenda.items:
            item.first_row = self.cells.size
            for index in range(item.moves.count):
                self.cells.append(item.moves.at(index).cell)
                self.states.append(item.first_row)
            if self._is_faultless(item.node):
                item.judge(self.system, with_costs=False)

    @cython.cfunc
    def _note_violation(self, agenda: Agenda) -> cython.void:
        """Make this step that of the update, if the gold analysis has never trailed by more."""
        item: Hypothesis
        best: Hypothesis = agenda.spare[0]
        gold: Hypothesis = agenda.spare[self.width]
        violation: cython.double = (best.score / best.steps - gold.score / gold.steps) * max(best.steps, gold.steps)
        if not agenda.rivals or violation > agenda.violation:
            agenda.violation = violation
            agenda.rivals = [item.node for item in agenda.spare[: agenda.size]]
        agenda.done = self.early

    def recorded(self) -> "Paths":
        """Return the derivations that the update compares, with all that is needed to score them again."""
        agenda: Agenda
        item: Hypothesis
        node: cython.int
        steps: IntList = IntList()
        paths: IntList = IntList()
        correct: IntList = IntList()
        sentences: IntList = IntList()
        for sentence, agenda in enumerate(self.agendas):
            for node in agenda.rivals or [item.node for item in agenda.items]:
                correct.append(self._is_faultless(node))
                sentences.append(sentence)
                while node != NONE:
                    steps.append(self.entries.cells[node])
                    paths.append(sentences.size - 1)
                    node = self.parents.cells[node]
        # Only the states on a rival path need to be scored again. They and their contexts are numbered anew.
        states = self.states.to_array()
        kept_moves = np.flatnonzero(np.isin(states, states[steps.to_array()]))
        _, new_states = np.unique(states[kept_moves], return_inverse=True)
        contexts, kinds = np.divmod(self.cells.to_array()[kept_moves], self.kinds)
        kept_contexts, new_contexts = np.unique(contexts, return_inverse=True)
        return Paths(
            contexts=self.context.rows.to_array().reshape(-1, self.slots)[kept_contexts],
            cells=new_contexts * self.kinds + kinds,
            states=new_states,
            steps=np.searchsorted(kept_moves, steps.to_array()),
            paths=paths.to_array(),
            correct=correct.to_array(),
            sentences=sentences.to_array(),
        )
