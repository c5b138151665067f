"""Bottom-up systems with one derivation for each tree (Cohen, Gómez-Rodríguez and Satta 2012, corrected).

Every move also says whether the word that it shifts, or the head that it attaches to, is now *closed* (+) or will
get another dependent (-). A reduction that was passed over is *blocked* for good.

A stack item is an integer: bit 0 is "closed", and bits 2k-1 and 2k block the la and the ra arc between the item and
the one k places below it. The paper leaves these bits in place when an item is deleted; they must move with it.
The state's memory packs all the items into one integer, top first, under a leading 1.
"""

from collections.abc import Sequence
from typing import Any

import cython

from nparse.transitions.core.base import Context, Move, Moves
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, State
from nparse.transitions.systems.bottom_up import BottomUp

MAX_REMEMBERED = 200_000


@cython.cclass
class Unambiguous(BottomUp):
    """A move's kind is twice the base system's, plus 1 if it closes."""

    dynamic_oracle = "approximate"
    constructor_settings = {"reductions": ["la21", "ra21"], "single_root": True}
    max_words = 2_000
    width: cython.int  # bits of an item
    closed_bits: object
    options: dict
    searched: dict

    def __init__(self, reductions: Sequence[str], single_root: bool = True) -> None:
        BottomUp.__init__(self, reductions, single_root)
        self.kinds = tuple([name + sign for name in self.kinds for sign in "-+"])
        self.flag_slots += 1
        self.width = 1 + 2 * self.reductions.degree
        self.closed_bits = int(("0" * (self.width - 1) + "1") * (self.max_words + 1), 2)
        self.options, self.searched = {}, {}

    @cython.ccall
    def start(self, length: cython.int) -> State:
        state: State = BottomUp.start(self, length)
        state.memory = self._push(1, 0)
        return state

    @cython.cfunc
    def _push(self, stack: Any, item: Any) -> Any:
        return stack << self.width | item

    @cython.cfunc
    def _bit(self, stack: Any, place: cython.int, bit: cython.int) -> cython.bint:
        return stack >> (place * self.width + bit) & 1

    @cython.cfunc
    def _depth(self, stack: Any) -> cython.int:
        return stack.bit_length() // self.width

    @cython.cfunc
    def _open_items(self, stack: Any) -> cython.int:
        return self._depth(stack) + 1 - (stack & self.closed_bits).bit_count()

    @cython.cfunc
    def _block_bit(self, index: cython.int) -> cython.int:
        """Where, in the packed stack, the block of a reduction is."""
        head: cython.int = self.reductions.head[index]
        dependent: cython.int = self.reductions.dependent[index]
        return min(head, dependent) * self.width + 2 * abs(head - dependent) - (head < dependent)

    @cython.cfunc
    def _successors(self, stack: Any, words_left: cython.int) -> list:
        """(kind, packed stack) for each move, dead ends included."""
        index: cython.int
        successors: list = []
        passed_over = stack  # with the available reductions seen so far blocked
        nearer = stack  # the same, but only those whose dependent is nearer the top than this one's
        one: Any = 1
        for index in range(self.reductions.count):
            head: cython.int = self.reductions.head[index]
            dependent: cython.int = self.reductions.dependent[index]
            if index and dependent != self.reductions.dependent[index - 1]:
                nearer = passed_over
            if (
                self._fits(index, self._depth(stack), words_left)
                and self._bit(stack, dependent, 0)
                and not self._bit(stack, head, 0)
                and not self._bit(stack, 0, self._block_bit(index))
            ):
                passed_over |= one << self._block_bit(index)
                successors.append((2 * index, self._delete(nearer, dependent)))
                successors.append((2 * index + 1, self._delete(nearer | one << head * self.width, dependent)))
        if words_left:
            successors.append((2 * self.shift, self._push(passed_over, 0)))
            successors.append((2 * self.shift + 1, self._push(passed_over, 1)))
        return successors

    @cython.cfunc
    def _delete(self, stack: Any, deleted: cython.int) -> Any:
        place: cython.int
        one: Any = 1
        result = stack >> (deleted + 1) * self.width
        for place in range(deleted - 1, -1, -1):
            item = stack >> place * self.width & (one << self.width) - 1
            kept: cython.int = 2 * (deleted - place) - 1  # bits below the pair that pointed at the deleted item
            result = self._push(result, item & (one << kept) - 1 | item >> kept + 2 << kept)
        return result

    @cython.cfunc
    def _settled(self, stack: Any, words_left: cython.int, just_shifted: cython.bint) -> Any:
        """Whether a configuration can be finished, if that is known without a search; else None."""
        if self._bit(stack, self._depth(stack) - 1, 0):
            return self._depth(stack) == 1 and words_left == 0
        # With la21, one new word for each open item is enough to finish.
        if self.has_la21 and not just_shifted and words_left >= self._open_items(stack):
            return True
        return self.searched.get((stack, words_left, just_shifted))

    @cython.cfunc
    def _is_alive(self, stack: Any, words_left: cython.int) -> cython.bint:
        """Depth-first search for a way to finish. It never shifts twice in a row, which keeps it polynomial."""
        path: list = []
        node: Any = (stack, words_left, False)
        while True:
            alive = self._settled(node[0], node[1], node[2])
            if alive is None:
                path.append((node, iter(self._successors(node[0], node[1]))))
            elif alive:
                for node, _ in path:
                    self.searched[node] = True
                return True
            node = None
            while node is None:
                if not path:
                    return False
                parent, successors = path[len(path) - 1]
                kind, successor = next(successors, (NONE, None))
                shifts: cython.bint = kind >= 2 * self.shift
                if successor is None or (shifts and parent[2]):
                    self.searched[path.pop()[0]] = False
                else:
                    node = (successor, parent[1] - shifts, shifts)

    @cython.cfunc
    def _options(self, state: State) -> dict:
        """The packed stack after each kind of move that leads to no dead end."""
        # More words than this make no further move possible.
        words_left: cython.int = min(state.words_left(), state.depth + 2)
        options = self.options.get((state.memory, words_left))
        if options is None:
            if len(self.options) + len(self.searched) > MAX_REMEMBERED:
                self.options, self.searched = {}, {}
            options = self.options[state.memory, words_left] = {
                kind: successor
                for kind, successor in self._successors(state.memory, words_left)
                if self._is_alive(successor, words_left - (kind >= 2 * self.shift))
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
            closed += self._bit(state.memory, place, 0) << place
        context.flag(closed)

    @cython.ccall
    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Only the canonical move is."""
        index: cython.int = self._gold_reduction(state, gold)
        if index == NONE:
            return move.kind == 2 * self.shift + (state.words_left() > 0 and gold.pending(state, state.b(0)) == 0)
        return move.kind == 2 * index + (gold.pending(state, state.s(self.reductions.head[index])) == 1)

    @cython.ccall
    def may_explore(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """Which move to make is explored, but not whether it closes: costs after a wrong sign are the least sure."""
        word: cython.int = state.b(0) if move.dependent == NONE else move.head
        missing: cython.int = gold.pending(state, word) - (
            move.dependent != NONE and gold.heads[move.dependent] == word
        )
        return (move.kind & 1) == (missing == 0) or move.kind ^ 1 not in self._options(state)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        place: cython.int
        distance: cython.int
        self._look_ahead(state, gold, move)
        stack = self.after.memory
        one: Any = 1
        item_mask = (one << self.width) - 1
        for place in range(self.after.depth):
            word: cython.int = self.after.s(place)
            item = stack & item_mask
            stack >>= self.width
            if item & 1:
                self.repair.close(word)
            else:
                self.repair.require_dependent(word)
            if item > 1:
                for distance in range(1, self.reductions.degree + 1):
                    if self._bit(item, 0, 2 * distance - 1):
                        self.repair.block(word, self.after.s(place + distance))
                    if self._bit(item, 0, 2 * distance):
                        self.repair.block(self.after.s(place + distance), word)
        return self.repair.finish(self.after, gold)
