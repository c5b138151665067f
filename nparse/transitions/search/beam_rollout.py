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
    """Every analysis that has made only correct moves counts as gold, and the best one is kept beside the beam.

    An `early` update is made where it first falls out (Collins and Roark 2004); otherwise it is made where the best
    analysis leads it by most (Huang, Fayong and Guo 2012). If it never falls out, the update is made at the end.
    """

    early: cython.bint
    static: cython.bint
    faultless: IntList  # by node
    entries: IntList  # by node: its place among the listed moves
    cells: IntList  # by listed move
    states: IntList  # by listed move: the place of its state's first move

    def __init__(
        self, system: System, items: Sequence[Hypothesis], width: int, normalizes: bool, early: bool, static: bool
    ) -> None:
        Beam.__init__(self, system, items, width, normalizes)
        self.keeps_contexts = self.copies_all = True
        self.early, self.static = early, static
        self.faultless, self.entries, self.cells, self.states = IntList(), IntList(), IntList(), IntList()

    @cython.cfunc
    def _is_faultless(self, node: cython.int) -> cython.bint:
        return node == NONE or self.faultless.cells[node]

    @cython.cfunc
    def _leads_to_gold(self, agenda: Agenda, candidate: cython.int) -> cython.bint:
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
        merged: Hypothesis = agenda.spare[agenda.size]
        place: cython.int = 0
        while self.signatures[place] != merged.state.signature(self.system.local):
            place += 1
        return agenda.spare[place]

    @cython.cfunc
    def _best_gold(self, agenda: Agenda) -> cython.int:
        place: cython.int
        item: Hypothesis
        for place in range(agenda.size):
            item = agenda.spare[place]
            if self._is_faultless(item.node):
                return place
        return NONE

    @cython.cfunc
    def _fill(self, agenda: Agenda) -> cython.void:
        item: Hypothesis
        index: cython.int
        for item in agenda.items:
            item.first_row = self.cells.size
            for index in range(item.moves.count):
                self.cells.append(item.moves.at(index).cell)
                self.states.append(item.first_row)
            if self._is_faultless(item.node):
                item.judge(self.system, False)
        Beam._fill(self, agenda)
        while self._best_gold(agenda) == NONE:
            candidate: cython.int = self._pop_best()
            if self._leads_to_gold(agenda, candidate):
                self._extend(agenda, candidate)
            self.sources[candidate] = NONE
        if agenda.size > self.width:
            best: Hypothesis = agenda.spare[0]
            gold: Hypothesis = agenda.spare[self.width]
            violation: cython.double = (best.score / best.steps - gold.score / gold.steps) * max(best.steps, gold.steps)
            if not agenda.rivals or violation > agenda.violation:
                agenda.violation = violation
                agenda.rivals = [item.node for item in agenda.spare[: agenda.size]]
            agenda.done = self.early

    def recorded(self) -> "Paths":
        agenda: Agenda
        item: Hypothesis
        node: cython.int
        steps: IntList = IntList()
        paths: IntList = IntList()
        correct: IntList = IntList()
        groups: IntList = IntList()
        for group, agenda in enumerate(self.agendas):
            for node in agenda.rivals or [item.node for item in agenda.items]:
                correct.append(self._is_faultless(node))
                groups.append(group)
                while node != NONE:
                    steps.append(self.entries.cells[node])
                    paths.append(groups.size - 1)
                    node = self.parents.cells[node]
        # Only the states on a rival path need to be scored again.
        states = self.states.to_array()
        kept = np.flatnonzero(np.isin(states, states[steps.to_array()]))
        rows, cells = np.divmod(self.cells.to_array()[kept], self.kinds)
        used, rows = np.unique(rows, return_inverse=True)
        return Paths(
            self.context.rows.to_array().reshape(-1, self.slots)[used],
            rows * self.kinds + cells,
            np.unique(states[kept], return_inverse=True)[1],
            np.searchsorted(kept, steps.to_array()),
            paths.to_array(),
            correct.to_array(),
            groups.to_array(),
        )
