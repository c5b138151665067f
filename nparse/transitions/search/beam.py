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
        self.size = 0  # how many of `spare` are built
        self.pruned = False  # whether any candidate has been dropped
        self.done = False
        self.violation = 0.0  # in training: by how much the best analysis has led the gold one, at most
        self.rivals: list[int] = []  # the nodes of the analyses at that step


class Beam(LockStep):
    """Keeps the `width` best analyses of each of the `items`.

    With `normalizes`, a move's score is its log-probability among the state's moves.
    """

    def __init__(self, system: System, items: Sequence[Hypothesis], width: int, normalizes: bool) -> None:
        LockStep.__init__(self, system, items)
        self.agendas = [Agenda(item) for item in items]
        self.width = width
        self.normalizes = normalizes
        constraints = [item.constraint for item in items if item.constraint is not None]
        are_local = [constraint.is_local for constraint in constraints]
        self.copies_all = not (system.local and all(are_local))
        # Our own systems look no deeper into the stack than they have slots. Of others, that is not known.
        self.shares_stacks = not constraints and is_enumerated(system)
        self.deep_stacks = DeepStacks(system.word_slots + 2)
        # The search tree. A node is a move: the node before it, and its index among the legal moves.
        self.parents = IntList()
        self.choices = IntList()
        # One agenda's candidates for the next step.
        self.candidates = 0
        self.sources = ints(0)  # the index of its item, or NONE once it has been taken
        self.indices = ints(0)  # the index of its move
        self.keys = doubles(0)  # its mean score
        self.signatures = memoryview(array("Q", [0]) * (width + 1))  # of the analyses built from them so far
        self.has_offsets = False

    def advance(self, scores: np.ndarray) -> None:
        """Make one step. `scores` is [context, kind].

        It may have as many columns again, with an offset for each move, which is added after any normalizing.
        """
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
        """List each item with each of its moves. A finished item is listed with NONE, and stays as it is."""
        item: Hypothesis
        source: cython.int
        index: cython.int
        count: cython.int = 0
        for item in agenda.items:
            count += max(item.moves.count, 1)
        if len(self.keys) < count:
            self.sources = ints(2 * count)
            self.indices = ints(2 * count)
            self.keys = doubles(2 * count)
        agenda.done = True
        count = 0
        for source in range(len(agenda.items)):
            item = agenda.items[source]
            if item.moves.count == 0:
                self.sources[count] = source
                self.indices[count] = NONE
                self.keys[count] = item.score / item.steps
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
                self.sources[count] = source
                self.indices[count] = index
                self.keys[count] = (item.score + move.score) / (item.steps + 1)
                count += 1
        self.candidates = count

    def _pop_best(self) -> cython.int:
        """Return the best candidate not yet taken, or NONE."""
        candidate: cython.int
        best: cython.int = NONE
        highest: cython.double = 0.0
        for candidate in range(self.candidates):
            if self.sources[candidate] >= 0 and (best == NONE or self.keys[candidate] > highest):
                best = candidate
                highest = self.keys[candidate]
        return best

    def _fill(self, agenda: Agenda) -> cython.void:
        """Build the best candidates until the beam is full."""
        agenda.size = 0
        candidate: cython.int = self._pop_best()
        while candidate != NONE and agenda.size < self.width:
            self._extend(agenda, candidate)
            candidate = self._pop_best()
        if candidate != NONE:
            agenda.pruned = True

    def _extend(self, agenda: Agenda, candidate: cython.int) -> cython.bint:
        """Build a candidate in the next free place, and return whether no equal analysis was there already."""
        place: cython.int
        source: Hypothesis = agenda.items[self.sources[candidate]]
        index: cython.int = self.indices[candidate]
        self.sources[candidate] = NONE
        if agenda.size == len(agenda.spare):
            agenda.spare.append(self._blank_item(agenda, source))
        item: Hypothesis = agenda.spare[agenda.size]
        if self.copies_all:
            item.state.copy_from(source.state)
        else:
            item.state.copy_live_from(source.state, source.shared_depth)
            item.shared_depth = source.shared_depth
            item.shared_top = source.shared_top
        item.score = source.score
        item.steps = source.steps
        item.node = source.node
        item.on_gold = source.on_gold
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

    def _blank_item(self, agenda: Agenda, source: Hypothesis) -> Hypothesis:
        """Return an item of the same sentence as `source`, to be overwritten."""
        if agenda.unused:
            return agenda.unused.pop()
        return Hypothesis(self.system.start(source.state.length), source.offset, source.constraint, source.gold)

    def results(self, sentence: int, count: int) -> list[tuple[float, list[int]]]:
        """Return up to `count` finished analyses of the item at index `sentence`, best first.

        Each is its mean score and its script: the index of each move among the legal ones.
        """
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
