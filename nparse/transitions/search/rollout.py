"""Training rollouts: follows an oracle, or explores, and records the states to learn from."""

from collections.abc import Callable, Sequence

import cython
import numpy as np

from nparse.errors import NparseError
from nparse.transitions.core.arrays import IntList
from nparse.transitions.core.base import Move, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, State
from nparse.transitions.search.lockstep import Hypothesis, LockStep

if not cython.compiled:
    from math import exp


def follow_oracle(system: System, gold: Gold, with_costs: bool = False) -> list[int]:
    """Return the heads built by always taking the first correct move or, `with_costs`, the first cheapest one."""
    return finish_by_oracle(system, Hypothesis(system.start(gold.length), gold=gold), with_costs)


def finish_by_oracle(system: System, item: Hypothesis, with_costs: bool = False) -> list[int]:
    """Run `item` to its end as `follow_oracle` does, and return its heads."""
    item.on_gold = True
    while True:
        item.list_moves(system)
        if not item.moves.count:
            return item.state.head_list()
        item.judge(system, with_costs)
        item.apply(system, item.moves.at(_first_correct(item)))


@cython.cfunc
def _first_correct(item: Hypothesis) -> cython.int:
    """Return the index of the first move that `judge` has found to cost nothing."""
    index: cython.int = 0
    while item.moves.at(index).cost:
        index += 1
    return index


@cython.cclass
class Rollout(LockStep):
    """Follows the best-scoring correct move of each state, and records the states that have a wrong one.

    An item without a gold tree follows the model, and all its states are recorded.

    Args:
        system: The system of this pass.
        items: The analyses to run to their end.
        static: Whether only the first correct move counts as correct.
        explore: The probability of following the model instead.
        sample: Whether to draw the model's move from its distribution, instead of taking its best one.
        seed: That of the draws.
        exact_costs: Whether a wrong move on the gold path gets its real cost, instead of 1.
        choose: A function that may pick the move to follow. See `OraclePolicy.choose`.

    Attributes:
        samples_unguided: Whether items without a gold tree draw their moves even if `sample` is not set.
        states: How many states the oracle has judged.
        states_off_gold: How many of those came after a mistake.
        correct_moves: How many correct moves they had in all.
        chosen_cost: The summed costs of the wrong moves that were followed.
    """

    static: cython.bint
    sample: cython.bint
    explore: cython.double
    seed: cython.ulonglong
    exact_costs: cython.bint
    choose: object
    cells: IntList  # by recorded move
    costs: IntList  # by recorded move
    groups: IntList  # by recorded move: the number of its state
    group_count: cython.int  # the number of recorded states
    owners: IntList  # by recorded state: the index of its item
    taken: IntList  # by recorded state: the index of the move that was followed
    samples_unguided = cython.declare(cython.bint, visibility="public")
    states = cython.declare(cython.int, visibility="readonly")
    states_off_gold = cython.declare(cython.int, visibility="readonly")
    correct_moves = cython.declare(cython.int, visibility="readonly")
    chosen_cost = cython.declare(cython.int, visibility="readonly")

    def __init__(
        self,
        system: System,
        items: Sequence[Hypothesis],
        static: bool,
        explore: float,
        sample: bool,
        seed: int,
        exact_costs: bool = False,
        choose: Callable[[State, list[Move]], Move | None] | None = None,
    ) -> None:
        LockStep.__init__(self, system, items)
        self.keeps_contexts = True
        self.samples_unguided = False
        self.static = static
        self.explore = explore
        self.sample = sample
        self.seed = seed & 0x7FFFFFFF
        self.exact_costs = exact_costs
        self.choose = choose
        self.cells = IntList()
        self.costs = IntList()
        self.groups = IntList()
        self.owners = IntList()
        self.taken = IntList()
        item: Hypothesis
        for number, item in enumerate(items):
            item.node = number
        self.group_count = 0
        self.states = 0
        self.states_off_gold = 0
        self.correct_moves = 0
        self.chosen_cost = 0

    def needs_scores(self) -> bool:
        """Return whether the model's scores have any say in which moves are followed."""
        item: Hypothesis
        follows_one_path = self.static and not self.explore and self.choose is None
        return not (follows_one_path and all([item.on_gold for item in self.items]))  # noqa: C419

    def recorded(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return all contexts; then, for each recorded move, its cell in their scores, its cost and its state."""
        contexts = self.context.rows.to_array().reshape(-1, self.slots)
        return contexts, self.cells.to_array(), self.costs.to_array(), self.groups.to_array()

    def paths(self) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each recorded state, the index of its item, and that of the move taken among all recorded."""
        return self.owners.to_array(), self.taken.to_array()

    @cython.cfunc
    def _take(self, item: Hypothesis, index: cython.int) -> cython.void:
        if self.taken.size < self.group_count:  # this state has been recorded
            self.owners.append(item.node)
            self.taken.append(self.cells.size - item.moves.count + index)
        item.apply(self.system, item.moves.at(index))

    @cython.cfunc
    def _step(self) -> cython.void:
        item: Hypothesis
        for item in self.live:
            self._read_scores(item)
            if item.gold is None:
                self._follow_model(item)
                continue
            item.judge(self.system, self.exact_costs)
            if self.static and item.on_gold:
                self._keep_first_correct(item)
            self._record(item)
            index: cython.int = self._move_to_follow(item)
            move: Move = item.moves.at(index)
            if move.cost and not move.is_detour:
                self.chosen_cost += self.system.cost(item.state, item.gold, move) if item.on_gold else move.cost
                item.on_gold = False
                item.mistaken = True
            self._take(item, index)

    @cython.cfunc
    def _keep_first_correct(self, item: Hypothesis) -> cython.void:
        """Make all the moves after the first correct one wrong."""
        index: cython.int
        for index in range(_first_correct(item) + 1, item.moves.count):
            move: Move = item.moves.at(index)
            move.cost = max(1, move.cost) if self.exact_costs else 1

    @cython.cfunc
    def _move_to_follow(self, item: Hypothesis) -> cython.int:
        if self.choose is not None:
            chosen: cython.int = self._chosen(item)
            if chosen != NONE:
                return chosen
        if self.explore > 0 and self._random() < self.explore:
            return self._model_choice(item, self.sample)
        return self._best_correct(item)

    @cython.cfunc
    def _follow_model(self, item: Hypothesis) -> cython.void:
        """Make the model's move, and record the state for a teacher to judge. Without a gold tree no move is wrong."""
        index: cython.int
        for index in range(item.moves.count):
            move: Move = item.moves.at(index)
            move.cost = 0
        self._record_moves(item)
        self._take(item, self._model_choice(item, self.sample or self.samples_unguided))

    @cython.cfunc
    def _chosen(self, item: Hypothesis) -> cython.int:
        """Return the index of the move that `choose` picks among those that the oracle can go on from, or NONE."""
        moves = item.moves.to_list()
        offered = [move for move in moves if not move.cost or self.system.may_explore(item.state, item.gold, move)]
        chosen = self.choose(item.state, offered)  # type: ignore[operator]
        if chosen is None:
            return NONE
        if chosen not in offered:
            raise NparseError(f"an oracle policy's choose() must return one of its moves or None, not {chosen!r}")
        if chosen.cost and not self.system.dynamic_oracle:
            raise NparseError("the oracle policy chose a wrong move, which needs a system with a dynamic oracle")
        return moves.index(chosen)

    @cython.cfunc
    def _record(self, item: Hypothesis) -> cython.void:
        """Count a judged state, and record it if there is anything to learn from it."""
        index: cython.int
        correct: cython.int = 0
        for index in range(item.moves.count):
            if item.moves.at(index).cost == 0:
                correct += 1
        self.states += 1
        if item.mistaken:
            self.states_off_gold += 1
        self.correct_moves += correct
        if correct < item.moves.count:
            self._record_moves(item)

    @cython.cfunc
    def _record_moves(self, item: Hypothesis) -> cython.void:
        index: cython.int
        for index in range(item.moves.count):
            move: Move = item.moves.at(index)
            self.cells.append(move.cell)
            self.costs.append(move.cost)
            self.groups.append(self.group_count)
        self.group_count += 1

    @cython.cfunc
    def _best_correct(self, item: Hypothesis) -> cython.int:
        index: cython.int
        best: cython.int = _first_correct(item)
        for index in range(best + 1, item.moves.count):
            if item.moves.at(index).cost == 0 and item.moves.at(index).score > item.moves.at(best).score:
                best = index
        return best

    @cython.cfunc
    def _model_choice(self, item: Hypothesis, samples: cython.bint) -> cython.int:
        """Return the index of the model's best move, or of one that it draws, among those that may be explored."""
        index: cython.int
        move: Move
        for index in range(item.moves.count):
            move = item.moves.at(index)
            if move.cost and not self.system.may_explore(item.state, item.gold, move):
                move.score = -1e30
        best: cython.int = self._best(item)
        if not samples:
            return best
        self._normalize(item)
        remaining: cython.double = self._random()
        for index in range(item.moves.count):
            remaining -= exp(item.moves.at(index).score)
            if remaining < 0:
                return index
        return best

    @cython.cfunc
    def _random(self) -> cython.double:
        """Return a number in [0, 1) by a 48-bit congruential generator, so that compiled and uncompiled runs agree."""
        multiplier: cython.ulonglong = 25214903917
        modulus: cython.ulonglong = 281474976710656
        self.seed = (self.seed * multiplier + 11) & (modulus - 1)
        return self.seed / 281474976710656.0
