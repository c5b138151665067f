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
_OPTIONS = cython.declare(cython.int, 4)  # the search tries each kind of move


@cython.cclass
class ReorderingConstraint(Constraint):
    """Allows a move of the swap system if a search finds a way to build all the required arcs after it.

    The search works on a stack and a buffer of its own, since the arcs already built no longer matter. `start` is the
    system's first state.
    """

    allows_detours = True
    single_root: cython.bint
    length: cython.int
    depth: cython.int
    front: cython.int
    heads: cython.int[::1]  # by word: its required head, or NONE
    rank: cython.int[::1]  # by node: its place in the projective order of the required arcs
    missing: cython.int[::1]  # by word: its required dependents that have no head yet
    stack: cython.int[::1]
    buffer: cython.int[::1]
    path: IntList  # for each move of the search: which option it was, its kind, and the word that it popped
    finishes: dict  # by configuration: whether it can be finished
    answers: dict  # a later search may know more, but a replayed derivation must meet the same moves

    def __init__(self, required: Sequence[int], single_root: bool, start: State) -> None:
        self.single_root = single_root
        self.length = len(required)
        size: cython.int = self.length + 1
        self.heads = ints(size, NONE)
        self.rank = ints(size, size)
        self.missing = ints(size)
        self.stack = ints(size)
        self.buffer = ints(size)
        self.path = IntList()
        self.finishes = {}
        self.answers = {}
        word: cython.int
        for word, rank in enumerate(projective_order([max(head, ROOT) for head in required]), 1):
            self.heads[word] = required[word - 1]
            self.rank[word] = rank
        self._load(start)
        self._can_finish(size * size + _EFFORT)  # enough for the oracle's way, which is tried first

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
        """Make the search's configuration that of `state`."""
        word: cython.int
        self.depth = state.depth
        self.front = state.front
        self.stack[:] = state.stack
        self.buffer[:] = state.buffer
        for word in range(self.length + 1):
            self.missing[word] = 0
        for word in range(1, self.length + 1):
            if state.heads[word] == NONE and self.heads[word] != NONE:
                self.missing[self.heads[word]] += 1

    @cython.cfunc
    def _is_legal(self, kind: cython.int) -> cython.bint:
        """Return whether the system has such a move here, and it loses no required arc at once."""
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
        """Make a move. Return the word that left the stack, or NONE."""
        if kind == SHIFT:
            self.stack[self.depth] = self.buffer[self.front]
            self.depth = self.depth + 1
            self.front = self.front + 1
            return NONE
        self.depth -= 1
        top: cython.int = self.stack[self.depth]
        if kind == SWAP:
            self.front -= 1
            self.buffer[self.front] = self.buffer[self.front + 1]
            self.buffer[self.front + 1] = top
        elif self.heads[top] != NONE:
            self.missing[self.heads[top]] -= 1
        return top

    @cython.cfunc
    def _undo(self, kind: cython.int, popped: cython.int) -> cython.void:
        if kind == SHIFT:
            self.depth = self.depth - 1
            self.front = self.front - 1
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
        """Return the kind of move to try in this place: the arcs, then what sorts the words as the oracle would."""
        if index == 0:
            return LEFT
        if index == 1:
            return RIGHT
        swap_is_due: cython.bint = (
            self.depth and self.rank[self.stack[self.depth - 1]] > self.rank[self.buffer[self.front]]
        )
        if index == 2:
            return SWAP if swap_is_due else SHIFT
        return SHIFT if swap_is_due else SWAP

    @cython.cfunc
    def _key(self) -> cython.ulonglong:
        """Return a hash of the stack and the buffer."""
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
        """Search depth-first from the loaded configuration. Give up, with False, after `effort` configurations."""
        self.path.size = 0
        option: cython.int = 0  # the next one to try
        while effort:
            if option == 0:  # the search has just arrived here
                effort -= 1
                is_final: cython.bint = not self.depth and self.front == self.length
                finishes = True if is_final else self.finishes.get(self._key())
                if finishes:
                    self._remember_way()
                    return True
                if finishes is not None:  # a known dead end
                    option = _OPTIONS
            while option < _OPTIONS and not self._is_legal(self._option(option)):
                option += 1
            if option < _OPTIONS:
                self._step_forward(option)
                option = 0
            else:
                self.finishes[self._key()] = False
                if not self.path.size:
                    return False
                option = self._step_back() + 1
        return False

    @cython.cfunc
    def _remember_way(self) -> cython.void:
        """Go back along the path, and note that each configuration on it can be finished."""
        while self.path.size:
            self._step_back()
            self.finishes[self._key()] = True

    @cython.cfunc
    def _step_forward(self, option: cython.int) -> cython.void:
        kind: cython.int = self._option(option)
        popped: cython.int = self._apply(kind)
        self.path.append(option)
        self.path.append(kind)
        self.path.append(popped)

    @cython.cfunc
    def _step_back(self) -> cython.int:
        """Undo the path's last move, and return which option it was."""
        self.path.size -= 3
        option: cython.int = self.path.cells[self.path.size]
        kind: cython.int = self.path.cells[self.path.size + 1]
        popped: cython.int = self.path.cells[self.path.size + 2]
        self._undo(kind, popped)
        return option
