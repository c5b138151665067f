"""Required arcs on the swap system, crossing ones too.

No formula is known for which arcs a state can still build. So a move is allowed once a search has found a way to finish
after it. The ways found are remembered, starting with the oracle's own, so some move is always allowed. The search is
exhaustive on short sentences. On long ones it may give up on a move, which then counts as not allowed.
"""

from collections.abc import Sequence

import cython

from nparse.transitions.core.arrays import IntList, ints
from nparse.transitions.core.base import Constraint, Move
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.trees.checks import projective_order

MAX_WORDS = 200
_EFFORT = cython.declare(cython.int, 3000)  # configurations that one search may visit
# Arc-hybrid's kinds of move and the swap, as the system numbers them.
SHIFT = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)
SWAP = cython.declare(cython.int, 3)


@cython.cclass
class ReorderingConstraint(Constraint):
    """The search works on a stack and a buffer of its own, since the arcs already built no longer matter."""

    allows_detours = True
    single_root: cython.bint
    length: cython.int
    depth: cython.int
    front: cython.int
    heads: cython.int[::1]
    rank: cython.int[::1]
    missing: cython.int[::1]  # by word: its required dependents that have no head yet
    stack: cython.int[::1]
    buffer: cython.int[::1]
    path: IntList  # for each move of the search: which option it was, its kind, and the word that it popped
    finishes: dict  # by configuration
    answers: dict  # a later search may know more, but a replayed derivation must meet the same moves

    def __init__(self, required: Sequence[int], single_root: bool, start: State) -> None:
        self.single_root, self.length = single_root, len(required)
        size: cython.int = self.length + 1
        self.heads, self.rank, self.missing = ints(size, NONE), ints(size, size), ints(size)
        self.stack, self.buffer = ints(size), ints(size)
        self.path, self.finishes, self.answers = IntList(), {}, {}
        word: cython.int
        for word, rank in enumerate(projective_order([max(head, ROOT) for head in required]), 1):
            self.heads[word], self.rank[word] = required[word - 1], rank
        self._load(start)
        self._can_finish(size * size + _EFFORT)

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        self._load(state)
        if not self._is_legal(move.kind):
            return False
        question = (self._key(), move.kind)
        if question not in self.answers:
            self._apply(move.kind)
            self.answers[question] = self._can_finish(_EFFORT)
        return self.answers[question]

    @cython.cfunc
    def _load(self, state: State) -> cython.void:
        word: cython.int
        self.depth, self.front = state.depth, state.front
        self.stack[:], self.buffer[:] = state.stack, state.buffer
        for word in range(self.length + 1):
            self.missing[word] = 0
        for word in range(1, self.length + 1):
            if state.heads[word] == NONE and self.heads[word] != NONE:
                self.missing[self.heads[word]] += 1

    @cython.cfunc
    def _is_legal(self, kind: cython.int) -> cython.bint:
        front: cython.int = self.buffer[self.front]
        if kind == SHIFT or not self.depth:
            return kind == SHIFT and front != ROOT
        top: cython.int = self.stack[self.depth - 1]
        if kind == SWAP:
            return top < front
        if self.missing[top]:
            return False
        if kind == LEFT:
            return self.heads[top] in (NONE, front) and not (front == ROOT and self.single_root and self.depth > 1)
        return self.depth > 1 and self.heads[top] in (NONE, self.stack[self.depth - 2])

    @cython.cfunc
    def _apply(self, kind: cython.int) -> cython.int:
        """Returns the word that left the stack, if one did."""
        if kind == SHIFT:
            self.stack[self.depth] = self.buffer[self.front]
            self.depth, self.front = self.depth + 1, self.front + 1
            return NONE
        self.depth -= 1
        top: cython.int = self.stack[self.depth]
        if kind == SWAP:
            self.front -= 1
            self.buffer[self.front], self.buffer[self.front + 1] = self.buffer[self.front + 1], top
        elif self.heads[top] != NONE:
            self.missing[self.heads[top]] -= 1
        return top

    @cython.cfunc
    def _undo(self, kind: cython.int, popped: cython.int) -> cython.void:
        if kind == SHIFT:
            self.depth, self.front = self.depth - 1, self.front - 1
            self.buffer[self.front] = self.stack[self.depth]
            return
        self.stack[self.depth] = popped
        self.depth += 1
        if kind == SWAP:
            self.front += 1
            self.buffer[self.front] = self.buffer[self.front - 1]
        elif self.heads[popped] != NONE:
            self.missing[self.heads[popped]] += 1

    @cython.cfunc
    def _option(self, index: cython.int) -> cython.int:
        """The order in which moves are tried: reductions, then the one that sorts the words as the oracle would."""
        if index < 2:
            return LEFT + index
        swaps_first: cython.bint = (
            self.depth and self.rank[self.stack[self.depth - 1]] > self.rank[self.buffer[self.front]]
        )
        return SWAP if swaps_first == (index == 2) else SHIFT

    @cython.cfunc
    def _key(self) -> cython.ulonglong:
        place: cython.int
        multiplier: cython.ulonglong = 0x9E3779B97F4A7C15
        mask: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
        key: cython.ulonglong = self.depth + 1
        for place in range(self.depth):
            key = (key * multiplier + self.stack[place]) & mask
        for place in range(self.front, self.length):
            key = (key * multiplier + self.buffer[place]) & mask
        return key

    @cython.cfunc
    def _can_finish(self, effort: cython.int) -> cython.bint:
        """Depth-first, from the loaded configuration."""
        self.path.size = 0
        index: cython.int = 0
        while effort:
            known = None
            if index == 0:
                effort -= 1
                known = True if not self.depth and self.front == self.length else self.finishes.get(self._key())
            if known:
                while self.path.size:
                    self._step_back()
                    self.finishes[self._key()] = True
                return True
            while known is None and index < 4 and not self._is_legal(self._option(index)):
                index += 1
            if known is None and index < 4:
                kind: cython.int = self._option(index)
                self.path.append(index)
                self.path.append(kind)
                self.path.append(self._apply(kind))
                index = 0
            else:
                self.finishes[self._key()] = False
                if not self.path.size:
                    return False
                index = self._step_back() + 1
        return False

    @cython.cfunc
    def _step_back(self) -> cython.int:
        self.path.size -= 3
        self._undo(self.path.cells[self.path.size + 1], self.path.cells[self.path.size + 2])
        return self.path.cells[self.path.size]
