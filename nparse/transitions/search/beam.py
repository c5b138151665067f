"""Beam search on the lock-step driver.

Derivations are compared by their mean score per move, which is fair where lengths differ (swap) and orders them
like the sum where they do not. Analyses with the same arcs, stack and buffer are merged, and the better one stays.
"""

from array import array
from collections.abc import Sequence

import cython
import numpy as np

from nparse.transitions.core.arrays import IntList, doubles, ints
from nparse.transitions.core.base import Move, System, is_enumerated
from nparse.transitions.core.state import NONE
from nparse.transitions.search.deep_stacks import DeepStacks
from nparse.transitions.search.lockstep import Hypothesis, LockStep


class Agenda:
    """One sentence's analyses, best first. The next step's are built in `spare`, and the lists then trade places."""

    def __init__(self, start: Hypothesis) -> None:
        self.items = [start]
        self.spare: list[Hypothesis] = []
        self.unused: list[Hypothesis] = []  # a new state would cost as much as its sentence is long
        self.size = 0
        self.pruned = self.done = False
        self.violation = 0.0  # this and the nodes to update are for training
        self.rivals: list[int] = []


class Beam(LockStep):
    def __init__(self, system: System, items: Sequence[Hypothesis], width: int, normalizes: bool) -> None:
        """With `normalizes`, a move's score is its log-probability among the state's moves.

        Scores with twice as many columns as kinds of move hold an offset for each, which is added after that.
        """
        LockStep.__init__(self, system, items)
        self.agendas = [Agenda(item) for item in items]
        self.width, self.normalizes = width, normalizes
        constraints = [item.constraint for item in items if item.constraint is not None]
        self.copies_all = not (system.local and all([each.is_local for each in constraints]))  # noqa: C419
        # Our own systems look no deeper into the stack than they have slots. Of others, that is not known.
        self.shares_stacks = not constraints and is_enumerated(system)
        self.deep_stacks = DeepStacks(system.word_slots + 2)
        # The search tree. A node is a move: the node before it, and its index among the legal moves.
        self.parents, self.choices = IntList(), IntList()
        self.sources, self.indices, self.keys = ints(0), ints(0), doubles(0)
        self.signatures = memoryview(array("Q", [0]) * (width + 1))
        self.candidates = 0
        self.has_offsets = False

    def advance(self, scores: np.ndarray) -> None:
        self.has_offsets = scores.shape[1] > self.kinds
        if self.has_offsets:
            self.offsets = scores[:, self.kinds :].flatten().data
        LockStep.advance(self, np.ascontiguousarray(scores[:, : self.kinds]))

    def _get_ready(self, item: Hypothesis) -> cython.bint:
        item.list_moves(self.system)
        return item.moves.count > 0

    def _step(self) -> cython.void:
        agenda: Agenda
        self.live = []
        for agenda in self.agendas:
            if agenda.done:
                continue
            self._list_candidates(agenda)
            if agenda.done:
                continue
            self._fill(agenda)
            while len(agenda.spare) > agenda.size:
                agenda.unused.append(agenda.spare.pop())
            agenda.items, agenda.spare = agenda.spare, agenda.items
            if not agenda.done:
                self.live.extend(agenda.items)

    def _list_candidates(self, agenda: Agenda) -> cython.void:
        """A candidate is an item and one of its moves, or NONE for a finished item that stays as it is."""
        item: Hypothesis
        source: cython.int
        index: cython.int
        count: cython.int = 0
        for item in agenda.items:
            count += max(item.moves.count, 1)
        if len(self.keys) < count:
            self.sources, self.indices, self.keys = ints(2 * count), ints(2 * count), doubles(2 * count)
        agenda.done = True
        count = 0
        for source in range(len(agenda.items)):
            item = agenda.items[source]
            if item.moves.count == 0:
                self.sources[count], self.indices[count], self.keys[count] = source, NONE, item.score / item.steps
                count += 1
                continue
            agenda.done = False
            self._read_scores(item)
            if self.normalizes:
                self._normalize(item)
            for index in range(item.moves.count):
                move: Move = item.moves.at(index)
                if self.has_offsets:
                    move.score += self.offsets[move.cell - self.first_cell]
                self.sources[count], self.indices[count] = source, index
                self.keys[count] = (item.score + move.score) / (item.steps + 1)
                count += 1
        self.candidates = count

    def _pop_best(self) -> cython.int:
        """The best candidate not yet taken, or NONE."""
        candidate: cython.int
        best: cython.int = NONE
        highest: cython.double = 0.0
        for candidate in range(self.candidates):
            if self.sources[candidate] >= 0 and (best == NONE or self.keys[candidate] > highest):
                best, highest = candidate, self.keys[candidate]
        return best

    def _fill(self, agenda: Agenda) -> cython.void:
        agenda.size = 0
        candidate: cython.int = self._pop_best()
        while candidate != NONE and agenda.size < self.width:
            self._extend(agenda, candidate)
            candidate = self._pop_best()
        agenda.pruned |= candidate != NONE

    def _extend(self, agenda: Agenda, candidate: cython.int) -> cython.bint:
        """Build a candidate in the next free place, and say whether it was new."""
        place: cython.int
        source: Hypothesis = agenda.items[self.sources[candidate]]
        index: cython.int = self.indices[candidate]
        self.sources[candidate] = NONE
        if agenda.size == len(agenda.spare) and agenda.unused:
            agenda.spare.append(agenda.unused.pop())
        elif agenda.size == len(agenda.spare):
            agenda.spare.append(
                Hypothesis(self.system.start(source.state.length), source.offset, source.constraint, source.gold)
            )
        item: Hypothesis = agenda.spare[agenda.size]
        if self.copies_all:
            item.state.copy_from(source.state)
        else:
            item.state.copy_live_from(source.state, source.shared_depth)
            item.shared_depth, item.shared_top = source.shared_depth, source.shared_top
        item.score, item.steps, item.node, item.on_gold = source.score, source.steps, source.node, source.on_gold
        if index != NONE:
            move: Move = source.moves.at(index)
            item.apply(self.system, move)
            item.score += move.score
        signature: cython.ulonglong
        if self.shares_stacks and not self.copies_all:
            self.deep_stacks.rebalance(item)
            signature = self.deep_stacks.signature(item)
        else:
            signature = item.state.signature(self.system.local)
        for place in range(agenda.size):
            if self.signatures[place] == signature:
                return False
        self.signatures[agenda.size] = signature
        agenda.size += 1
        if index != NONE:
            item.node = self.parents.size
            self.parents.append(source.node)
            self.choices.append(index)
        return True

    def results(self, sentence: int, count: int) -> list[tuple[float, list[int]]]:
        """The best finished analyses of a sentence: the mean score and the script of each."""
        item: Hypothesis
        results = []
        for item in self.agendas[sentence].items[:count]:
            script = []
            node: cython.int = item.node
            while node != NONE:
                script.append(self.choices.cells[node])
                node = self.parents.cells[node]
            results.append((item.score / item.steps, script[::-1]))
        return results
