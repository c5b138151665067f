"""The driver that advances all sentences of a batch together, and greedy decoding on it.

One call lists and describes the moves of every live state, the model scores them, and one call applies the choices:

    while len(contexts := driver.contexts()):
        driver.advance(score(contexts))
"""

from collections.abc import Sequence

import cython
import numpy as np

from nparse.errors import NparseError
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System, is_enumerated
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, State
from nparse.transitions.search.table import TableScorer
from nparse.trees.checks import is_tree

if not cython.compiled:
    from math import exp, log


class Hypothesis:
    """One analysis in progress.

    Args:
        state: Its state, which `apply` changes.
        offset: The number of words before its sentence in the batch.
        constraint: What removes some of its moves.
        gold: The tree that `judge` compares its moves with.

    Attributes:
        moves: What `list_moves` last found.
        steps: The number of moves made.
        score: In a beam, the sum of their scores.
        on_gold: Whether the gold tree is known to be within reach. For a partial tree it is false from the start.
        mistaken: Whether training has followed a wrong move.
    """

    def __init__(
        self, state: State, offset: int = 0, constraint: Constraint | None = None, gold: Gold | None = None
    ) -> None:
        self.state = state
        self.offset = offset
        self.constraint = constraint
        self.gold: Gold = gold  # type: ignore[assignment]  # only training and tracing read it
        self.on_gold = gold is not None and gold.derivable
        self.moves = Moves()
        self.steps = 0
        self.score = 0.0
        self.node = NONE  # in a beam's search tree; in a Rollout, its own index among the items
        self.first_row = 0  # where its words or its moves begin in what a driver records
        self.shared_depth = 0  # see DeepStacks for these two
        self.shared_top = NONE
        self.mistaken = False

    def list_moves(self, system: System) -> cython.void:
        """Fill `moves` with the legal moves that the constraint allows."""
        self.moves.count = 0
        system.list_moves(self.state, self.moves)
        if self.constraint is not None:
            self.constraint.restrict(self.state, self.moves)

    def apply(self, system: System, move: Move) -> cython.void:
        """Make a move.

        Raises:
            NparseError: The derivation has grown longer than that of any system that ends.
        """
        if self.constraint is not None:
            self.constraint.update(self.state, move)
        system.apply(self.state, move)
        self.steps += 1
        if self.steps >> 2 > (self.state.length + 4) * (self.state.length + 4):
            raise NparseError(f"the system {type(system).__name__} does not end on {self.state.length} words")

    def judge(self, system: System, with_costs: cython.bint) -> cython.void:
        """Set the cost of each listed move, so that the lowest is 0.

        On the gold path, any wrong move gets 1 unless `with_costs` is set. A detour gets 1 if a direct move is correct.
        """
        index: cython.int
        move: Move
        lowest: cython.int = 1 << 30
        for index in range(self.moves.count):
            move = self.moves.at(index)
            if self.on_gold and not with_costs:
                move.cost = 0 if system.is_correct(self.state, self.gold, move) else 1
            else:
                move.cost = system.cost(self.state, self.gold, move)
            lowest = min(lowest, move.cost)
        has_direct: cython.bint = False
        for index in range(self.moves.count):
            move = self.moves.at(index)
            move.cost -= lowest
            move.is_detour = move.cost == 0 and system.is_detour(self.state, self.gold, move)
            if move.cost == 0 and not move.is_detour:
                has_direct = True
        if has_direct:
            for index in range(self.moves.count):
                move = self.moves.at(index)
                if move.is_detour:
                    move.cost = 1


class LockStep:
    """Runs the `items` to their end, and takes the best-scoring move in each state. Subclasses choose differently."""

    def __init__(self, system: System, items: Sequence[Hypothesis]) -> None:
        self.system = system
        self.items = list(items)
        self.live = list(items)  # those that have a choice to make
        self.context = Context(system.word_slots, system.flag_slots)
        self.kinds = len(system.kinds)
        self.slots = system.word_slots + system.flag_slots
        self.keeps_contexts = False  # whether those of earlier steps stay in `context.rows`, for training
        self.first_cell = 0  # that of this step's first score
        self.lists_arcs = False

    def list_arcs(self) -> None:
        """From now on, end each context with the rows of the head and the dependent of each kind of move."""
        self.lists_arcs = True
        self.slots += 2 * self.kinds

    def contexts(self) -> np.ndarray:
        """Return the table rows [context, slot] of all the moves to be scored now. At the end there are none."""
        start: cython.int = self._list_contexts()
        return self.context.rows.to_array(start).reshape(-1, self.slots)

    def run(self, scorer: TableScorer) -> None:
        """Advance to the end without a call into Python at each step.

        Raises:
            NparseError: The scorer has another number of kinds of move than the system.
        """
        if not cython.compiled:
            while len(contexts := self.contexts()):
                self.advance(scorer(contexts))
            return
        if len(scorer.bias) != self.kinds:
            raise NparseError(f"the head scores {len(scorer.bias)} kinds of move, but the system has {self.kinds}")
        if type(self) is LockStep:
            self._run_one_by_one(scorer)
            return
        room: cython.int = 0
        while True:
            start: cython.int = self._list_contexts()
            count: cython.int = (self.context.rows.size - start) // self.slots
            if not count:
                return
            if count > room:
                room = 2 * count
                self.scores = np.empty(room * self.kinds, np.float32).data
            scorer.score(self.context.rows.cells, start, count, self.slots, self.scores)
            self._step()

    def _run_one_by_one(self, scorer: TableScorer) -> cython.void:
        """Finish one sentence after another, so that its state and rows stay in the processor's cache."""
        item: Hypothesis
        moves: Moves = Moves()
        room: cython.int = 0
        for item in self.live:
            item.moves = moves
            while self._get_ready(item):
                self.context.rows.size = 0
                self._describe(item)
                count: cython.int = self.context.rows.size // self.slots
                if count > room:
                    room = 2 * count
                    self.scores = np.empty(room * self.kinds, np.float32).data
                scorer.score(self.context.rows.cells, 0, count, self.slots, self.scores)
                self._read_scores(item)
                self._take(item, self._best(item))
        self.live = []

    def _list_contexts(self) -> cython.int:
        """Describe the moves of all live items, and return where their contexts start in `context.rows`."""
        item: Hypothesis
        if not self.keeps_contexts:
            self.context.rows.size = 0
        start: cython.int = self.context.rows.size
        self.first_cell = start // self.slots * self.kinds
        self.live = [item for item in self.live if self._get_ready(item)]
        for item in self.live:
            self._describe(item)
        return start

    def advance(self, scores: np.ndarray) -> None:
        """Make one move in each live item. `scores` is float32 [context, kind], for what `contexts` last returned."""
        self.scores = scores.reshape(-1).data
        self._step()

    def _get_ready(self, item: Hypothesis) -> cython.bint:
        """Play forced moves, which need no score, and return whether there is a choice to make."""
        item.list_moves(self.system)
        while item.moves.count == 1:
            item.moves.at(0).score = 0.0
            self._take(item, 0)
            item.list_moves(self.system)
        return item.moves.count > 0

    def _describe(self, item: Hypothesis) -> cython.void:
        """Add the contexts of an item's moves, and give each move the cell that its score will be in."""
        index: cython.int
        row: cython.int = 0
        anchor: cython.int = 0
        self.context.offset = item.offset
        if self.system.shows_children:
            self.context.state = item.state
        for index in range(item.moves.count):
            move: Move = item.moves.at(index)
            if index == 0 or move.anchor != anchor:
                row = self.context.rows.size // self.slots
                anchor = move.anchor
                self.system.describe(item.state, move, self.context)
                self.context.close()
                if self.lists_arcs:
                    for _ in range(2 * self.kinds):  # "no word", until a move of that kind fills them in
                        self.context.rows.append(0)
            if not 0 <= move.kind < self.kinds:
                raise NparseError(f"a move has kind {move.kind}, but the system has {self.kinds} kinds")
            move.cell = row * self.kinds + move.kind
            if self.lists_arcs:
                column: cython.int = (row + 1) * self.slots - 2 * (self.kinds - move.kind)
                self.context.rows.cells[column] = self.context.row_of(move.head)
                self.context.rows.cells[column + 1] = self.context.row_of(move.dependent)

    def _read_scores(self, item: Hypothesis) -> cython.void:
        index: cython.int
        for index in range(item.moves.count):
            move: Move = item.moves.at(index)
            move.score = self.scores[move.cell - self.first_cell]

    def _normalize(self, item: Hypothesis) -> cython.void:
        """Turn the moves' scores into log-probabilities."""
        index: cython.int
        highest: cython.double = item.moves.at(self._best(item)).score
        total: cython.double = 0.0
        for index in range(item.moves.count):
            total += exp(item.moves.at(index).score - highest)
        total = highest + log(total)
        for index in range(item.moves.count):
            move: Move = item.moves.at(index)
            move.score -= total

    def _best(self, item: Hypothesis) -> cython.int:
        """Return the index of the item's best-scoring move."""
        index: cython.int
        best: cython.int = 0
        highest: cython.double = item.moves.at(0).score
        for index in range(1, item.moves.count):
            score: cython.double = item.moves.at(index).score
            if score > highest:
                best = index
                highest = score
        return best

    def _take(self, item: Hypothesis, index: cython.int) -> cython.void:
        item.apply(self.system, item.moves.at(index))

    def _step(self) -> cython.void:
        item: Hypothesis
        for item in self.live:
            self._read_scores(item)
            self._take(item, self._best(item))

    def heads(self) -> list[list[int]]:
        """Return the heads of each finished item.

        Raises:
            NparseError: A plug-in's system has ended in something that is no tree.
        """
        item: Hypothesis
        analyses = [item.state.head_list() for item in self.items]
        # Our own systems are checked by enumeration, and spared the time.
        if self.system.builds_tree and not is_enumerated(self.system):
            for heads in analyses:
                if not is_tree(heads, self.system.single_root):
                    raise NparseError(
                        f"the system {type(self.system).__name__} ended with the heads {heads}, "
                        "which are no tree; nparse.check_system finds such faults"
                    )
        return analyses
