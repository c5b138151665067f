"""Bottom-up systems with one derivation for each tree (Cohen, Gómez-Rodríguez and Satta 2012, corrected).

Every move also says whether the word that it shifts, or the head that it attaches to, is now *closed* (+) or will
get another dependent (-). A reduction that was passed over is *blocked* for good.
"""

from collections.abc import Sequence
from typing import Any

import cython

from nparse.transitions.core.base import Context, Move, Moves
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.promises import EMPTY, Packed, Promises
from nparse.transitions.core.state import NONE, State
from nparse.transitions.oracles.chart import MAX_NODES
from nparse.transitions.oracles.promise_chart import PromiseChart
from nparse.transitions.systems.bottom_up import BottomUp

MAX_REMEMBERED = 200_000
MAX_EXACT_WORDS = 100  # on the stack and in the buffer; the exact oracle is cubic in them


@cython.cfunc
def _kind(base_kind: cython.int, closes: cython.bint) -> cython.int:
    return 2 * base_kind + 1 if closes else 2 * base_kind


@cython.cclass
class Unambiguous(BottomUp):
    """A move's kind is twice the base system's, plus 1 if it closes."""

    _is_enumerated = True
    constructor_settings = {"reductions": ["la21", "ra21"], "single_root": True}
    max_words = 2_000
    promises: Promises
    exact_chart: PromiseChart
    options: dict
    searched: dict

    def __init__(self, reductions: Sequence[str], single_root: bool = True) -> None:
        BottomUp.__init__(self, reductions, single_root)
        self.kinds = tuple([name + sign for name in self.kinds for sign in "-+"])
        self.flag_slots += 1
        self.promises = Promises(self.reductions.degree, self.max_words + 2)
        self.exact_chart = PromiseChart(self, self.promises)
        self.options = {}  # what `_options` has returned, by the packed stack and the words left
        self.searched = {}  # whether a configuration that `_is_alive` has visited can be finished

    @property
    def dynamic_oracle(self) -> str:  # type: ignore[override]
        return "exact" if self._is_standard() else "approximate"

    @cython.ccall
    def start(self, length: cython.int) -> State:
        state: State = BottomUp.start(self, length)
        state.memory = self.promises.push(EMPTY, False)
        return state

    @cython.cfunc
    def _shifts(self, kind: cython.int) -> cython.bint:
        return kind >> 1 == self.shift

    @cython.cfunc
    def _successors(self, stack: Packed, words_left: cython.int) -> list:
        """Return each move's kind and the packed stack after it, dead ends included."""
        index: cython.int
        successors: list = []
        promises: Promises = self.promises
        passed_over = stack  # with the available reductions seen so far blocked
        nearer = stack  # the same, but only those whose dependent is nearer the top than this one's
        for index in range(self.reductions.count):
            head: cython.int = self.reductions.head[index]
            dependent: cython.int = self.reductions.dependent[index]
            if index and dependent != self.reductions.dependent[index - 1]:
                nearer = passed_over
            if (
                self._fits(index, promises.depth(stack), words_left)
                and promises.is_closed(stack, dependent)
                and not promises.is_closed(stack, head)
                and not promises.is_blocked(stack, head, dependent)
            ):
                passed_over = promises.block(passed_over, head, dependent)
                successors.append((_kind(index, closes=False), promises.delete(nearer, dependent)))
                successors.append((_kind(index, closes=True), promises.delete(promises.close(nearer, head), dependent)))
        if words_left:
            successors.append((_kind(self.shift, closes=False), promises.push(passed_over, False)))
            successors.append((_kind(self.shift, closes=True), promises.push(passed_over, True)))
        return successors

    @cython.cfunc
    def _settled(self, stack: Packed, words_left: cython.int, just_shifted: cython.bint) -> object:
        """Return whether a configuration can be finished, or None if that takes a search."""
        depth: cython.int = self.promises.depth(stack)
        if self.promises.is_closed(stack, depth - 1):
            return depth == 1 and words_left == 0
        if self._is_standard():
            return words_left >= self._words_needed(stack)
        # With la21, one new word for each open item is enough to finish.
        if self.has_la21 and not just_shifted and words_left >= self.promises.open_items(stack):
            return True
        return self.searched.get((stack, words_left, just_shifted))

    @cython.cfunc
    def _is_standard(self) -> cython.bint:
        return self.reductions.count == 2 and self.has_la21

    @cython.cfunc
    def _words_needed(self, stack: Packed) -> cython.int:
        """Return the fewest words with which arc-standard can finish.

        Each run of closed items needs a new word as its head, unless the top can clear it.
        """
        runs: cython.int = self.promises.closed_runs(stack)
        if self.promises.depth(stack) == 1:
            return 1
        if self.promises.is_closed(stack, 0):
            return runs if self.promises.is_closed(stack, 1) else runs - 1
        takes_second: cython.bint = self.promises.is_closed(stack, 1) and not self.promises.is_blocked(stack, 0, 1)
        return runs - 1 if takes_second else runs + 1

    @cython.cfunc
    def _is_alive(self, stack: Packed, words_left: cython.int) -> cython.bint:
        """Return whether a configuration can be finished, by a depth-first search.

        The search never shifts twice in a row, which keeps it polynomial. Its nodes are the arguments of `_settled`.
        """
        path: list = []
        node: Any = (stack, words_left, False)
        while True:
            stack, words_left, just_shifted = node
            alive = self._settled(stack, words_left, just_shifted)
            if alive is None:
                path.append((node, iter(self._successors(stack, words_left))))
            elif alive:
                for node, _ in path:
                    self.searched[node] = True
                return True
            node = None
            while node is None:
                if not path:
                    return False
                parent, successors = path[len(path) - 1]
                _, words_left, just_shifted = parent
                kind, successor = next(successors, (NONE, None))
                if successor is None or (self._shifts(kind) and just_shifted):
                    path.pop()
                    self.searched[parent] = False
                elif self._shifts(kind):
                    node = (successor, words_left - 1, True)
                else:
                    node = (successor, words_left, False)

    @cython.cfunc
    def _options(self, state: State) -> dict:
        """Return the packed stack after each kind of move that leads to no dead end."""
        # More words than this make no further move possible.
        words_left: cython.int = min(state.words_left(), state.depth + 2)
        options = self.options.get((state.memory, words_left))
        if options is None:
            if len(self.options) + len(self.searched) > MAX_REMEMBERED:
                self.options = {}
                self.searched = {}
            options = self.options[state.memory, words_left] = {
                kind: successor
                for kind, successor in self._successors(state.memory, words_left)
                if self._is_alive(successor, words_left - 1 if self._shifts(kind) else words_left)
            }
        return options

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        kind: cython.int
        for kind in self._options(state):
            index: cython.int = kind >> 1
            if index == self.shift:
                moves.add(kind)
            else:
                moves.add(kind, state.s(self.reductions.head[index]), state.s(self.reductions.dependent[index]))

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        state.memory = self._options(state)[move.kind]
        self._apply_kind(state, move.kind >> 1)

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        place: cython.int
        closed: cython.int = 0
        BottomUp.describe(self, state, move, context)
        for place in range(min(3, state.depth)):
            if self.promises.is_closed(state.memory, place):
                closed |= 1 << place
        context.flag(closed)

    @cython.ccall
    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Return whether it is the canonical move, which is the only correct one."""
        index: cython.int = self._gold_reduction(state, gold)
        if index == NONE:
            is_leaf: cython.bint = state.words_left() > 0 and gold.pending(state, state.b(0)) == 0
            return move.kind == _kind(self.shift, closes=is_leaf)
        is_last_dependent: cython.bint = gold.pending(state, state.s(self.reductions.head[index])) == 1
        return move.kind == _kind(index, closes=is_last_dependent)

    @cython.cfunc
    def _is_exact(self, state: State) -> cython.bint:
        return self._is_standard() and state.depth + state.words_left() <= MAX_EXACT_WORDS

    @cython.ccall
    def may_explore(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Return whether training may follow a wrong move.

        An approximate oracle does not explore whether a move closes: its costs after a wrong sign are too unsure.
        """
        if self._is_exact(state):
            return True
        word: cython.int = state.b(0) if move.dependent == NONE else move.head
        missing: cython.int = gold.pending(state, word)
        if move.dependent != NONE and gold.heads[move.dependent] == word:
            missing -= 1
        closes: cython.bint = move.kind % 2
        has_other_sign: cython.bint = _kind(move.kind >> 1, closes=not closes) in self._options(state)
        return closes == (missing == 0) or not has_other_sign

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        place: cython.int
        other: cython.int
        if self._is_exact(state):
            return self.exact_chart.loss_after(state, gold, move)
        self._look_ahead(state, gold, move)
        stack = self.after.memory
        for place in range(self.after.depth):
            word: cython.int = self.after.s(place)
            if self.promises.is_closed(stack, 0):
                self.repair.close(word)
            else:
                self.repair.require_dependent(word)
            for other in range(1, min(self.reductions.degree + 1, self.after.depth - place)):
                if self.promises.is_blocked(stack, 0, other):
                    self.repair.block(word, self.after.s(place + other))
                if self.promises.is_blocked(stack, other, 0):
                    self.repair.block(self.after.s(place + other), word)
            stack >>= self.promises.width
        return self.repair.finish(self.after, gold)

    @cython.ccall
    def steering_cost(self, state: State, required: Gold, move: Move) -> cython.int:
        if not self.has_la21 or state.depth + state.words_left() > MAX_NODES:
            return 0
        return min(self.exact_chart.loss_after(state, required, move), state.length)
