"""Required arcs and spans on arc-eager, at O(1) a step after O(n) preparation.

The task is from Nivre, Goldberg and McDonald (2014). Their preconditions lose required arcs and have dead ends;
these do not. The sentence is cut into blocks: the spans, each word outside them, and the root at `length + 1`.
A block is named by its first word.
"""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.required import RequiredArcs
from nparse.transitions.constraints.spans import ANY_WORD, MODES, NO_WORD, ROOT_ONLY
from nparse.transitions.core.arrays import ints
from nparse.transitions.core.base import Move
from nparse.transitions.core.eager_moves import LEFT, REDUCE, RIGHT, SHIFT, UNATTACHED
from nparse.transitions.core.state import NONE, ROOT, State

# Notes on a word, beside the system's own.
PINNED = cython.declare(cython.int, 1)  # known to be the root of its block
PIECES = cython.declare(cython.int, 2)  # how many pieces its block had once it was pushed


@cython.cclass
class EagerConstraint(RequiredArcs):
    """Allows exactly the moves after which arc-eager can still meet the required arcs and the spans."""

    block: cython.int[::1]  # by word: its block
    block_end: cython.int[::1]  # by word: the last word of its block
    mode: cython.int[::1]  # by word: which words of its block may have dependents outside it
    holds: cython.int[::1]  # by word: it must stay on the stack until its block has been read
    block_root: cython.int[::1]  # by block: its root, if the arcs force one, else 0
    last_linked_left: cython.int[::1]  # by block: its last word with a required arc to an earlier block
    base: cython.int[::1]  # by block: the left end of the innermost required arc over it, else 0
    closing: cython.int[::1]  # by block: no later block under that arc can head it or the words before it

    def __init__(self, required: Sequence[int], spans: Sequence[Span], single_root: bool) -> None:
        RequiredArcs.__init__(self, required, single_root)
        word: cython.int
        size: cython.int = self.length + 2
        cells: cython.int[::1] = ints(8 * size)
        self.block = cells[:size]
        self.block_end = cells[size : 2 * size]
        self.mode = cells[2 * size : 3 * size]
        self.holds = cells[3 * size : 4 * size]
        self.block_root = cells[4 * size : 5 * size]
        self.last_linked_left = cells[5 * size : 6 * size]
        self.base = cells[6 * size : 7 * size]
        self.closing = cells[7 * size :]
        for word in range(size):
            self.block[word] = word
            self.block_end[word] = word
        for span in spans:
            for word in range(span.start, span.end + 1):
                self.block[word] = span.start
                self.block_end[word] = span.end
                self.mode[word] = MODES[span.mode]
        self._read_arcs()
        self._find_closing_blocks()

    @cython.cfunc
    def _head(self, word: cython.int) -> cython.int:
        """Return the word's required head as a position, with the root last, or NONE."""
        return self.length + 1 if self.heads[word] == ROOT else self.heads[word]

    @cython.cfunc
    def _read_arcs(self) -> cython.void:
        """Fill `block_root`, `last_linked_left` and `holds`."""
        word: cython.int
        head: cython.int
        for word in range(1, self.length + 1):
            head = self._head(word)
            if head != NONE and self.block[head] != self.block[word]:
                self.block_root[self.block[word]] = word
                if self.mode[head] == ROOT_ONLY:
                    self.block_root[self.block[head]] = head
                right: cython.int = max(head, word)
                self.last_linked_left[self.block[right]] = max(self.last_linked_left[self.block[right]], right)
        for word in range(self.length, 0, -1):
            end: cython.int = self.block_end[word]
            if word == end or word == self.block_root[self.block[word]] or self.last_dependent[word] > end:
                self.holds[word] = True
            if self.holds[word] and self.block[word] <= self._head(word) < word:
                self.holds[self._head(word)] = True

    @cython.cfunc
    def _find_next_heads(self) -> cython.int[::1]:
        """Return, by block, the first later block that could become its head, or the head of words before it."""
        root: cython.int = self.length + 1
        next_head: cython.int[::1] = ints(root + 1, root + 1)
        block: cython.int
        word: cython.int
        for block in range(self.length, 0, -1):
            if self.block[block] != block:
                continue
            end: cython.int = self.block_end[block]
            head: cython.int = end
            farthest_dependent: cython.int = end
            for word in range(block, end + 1):
                head = max(head, self._head(word))
                farthest_dependent = max(farthest_dependent, self.last_dependent[word])
            candidate: cython.int = self.block[head] if head > end else end + 1
            if farthest_dependent > end and head == end:
                next_head[block] = next_head[self.block[farthest_dependent]]
            elif self.mode[candidate] == NO_WORD or (candidate == root and self.single_root):
                next_head[block] = next_head[candidate]
            else:
                next_head[block] = candidate
        return next_head

    @cython.cfunc
    def _find_closing_blocks(self) -> cython.void:
        """Fill `base` and `closing`."""
        next_head: cython.int[::1] = self._find_next_heads()
        word: cython.int
        rightward: dict = {}  # the right ends of the arcs between blocks, by their left end
        for word in range(1, self.length + 1):
            head: cython.int = self._head(word)
            if head != NONE and self.block[head] != self.block[word]:
                rightward.setdefault(min(head, word), []).append(max(head, word))
        covering: list = [(0, self.length + 1)]  # the arcs open at `word`, innermost last
        for word in range(1, self.length + 1):
            if word == self.block[word]:
                left, right = covering[len(covering) - 1]
                while right <= self.block_end[word]:
                    covering.pop()
                    left, right = covering[len(covering) - 1]
                self.base[word] = left
                self.closing[word] = next_head[word] > right
            if rightward and word in rightward:
                for right in sorted(rightward[word], reverse=True):
                    covering.append((word, right))

    @cython.ccall
    def allows(self, state: State, move: Move) -> cython.bint:
        s: cython.int = max(state.s(0), 0)
        b: cython.int = state.front + 1
        if move.dependent != NONE and not self.permits(move.head, move.dependent):
            return False
        if move.kind in (LEFT, REDUCE):
            # A block's root stays until the block has been read.
            if not self.may_pop(state) or (self.block[s] == self.block[b] and state.note(s, PINNED)):
                return False
            return move.kind == REDUCE or self._may_take_left_dependent(s, b)
        if not self.may_push(state):
            return False
        if move.kind == SHIFT and ROOT < self.heads[b] < b:
            return False
        if move.kind == RIGHT and not self._may_take_head(state, s, b):
            return False
        if self.holds[b] and self._pieces(state, move, s, b) != 1:
            return False
        if self.closing[self.block[b]] and (self.holds[b] or self._is_pinned(state, move, s, b)):
            # Nothing later can head a word above the base, so none may be headless. Without a base, just one is.
            base: cython.int = self.base[self.block[b]]
            allowed: cython.int = state.note(base, UNATTACHED) if base else 1
            unattached: cython.int = state.note(state.s(0), UNATTACHED)
            if move.kind == SHIFT:
                unattached += 1
            return unattached == allowed
        return True

    @cython.ccall
    def update(self, state: State, move: Move) -> cython.void:
        s: cython.int = max(state.s(0), 0)
        b: cython.int = state.front + 1
        if move.kind in (SHIFT, RIGHT):
            state.set_note(b, PINNED, self._is_pinned(state, move, s, b))
            state.set_note(b, PIECES, self._pieces(state, move, s, b))
        elif move.kind == LEFT and self.mode[b] == ROOT_ONLY and self.block[s] != self.block[b]:
            state.set_note(b, PINNED, True)

    @cython.cfunc
    def _may_be_block_root(self, word: cython.int) -> cython.bint:
        return self.block_root[self.block[word]] in (0, word)

    @cython.cfunc
    def _may_take_left_dependent(self, s: cython.int, b: cython.int) -> cython.bint:
        """Return whether the spans allow the arc b → s."""
        if self.block[s] == self.block[b] or self.mode[b] == ANY_WORD:
            return True
        head_is_inside: cython.bint = self.block[b] <= self._head(b) <= self.block_end[b]
        return self.mode[b] == ROOT_ONLY and self._may_be_block_root(b) and not head_is_inside

    @cython.cfunc
    def _may_take_head(self, state: State, s: cython.int, b: cython.int) -> cython.bint:
        """Return whether the spans allow the arc s → b."""
        if self.block[s] == self.block[b]:
            return self.block_root[self.block[b]] != b
        if not self._may_be_block_root(b) or self.last_linked_left[self.block[b]] > b:
            return False
        s_is_block_root: cython.bint = state.depth < 2 or self.block[state.s(1)] != self.block[s]
        return self.mode[s] == ANY_WORD or (self.mode[s] == ROOT_ONLY and s_is_block_root)

    @cython.cfunc
    def _pieces(self, state: State, move: Move, s: cython.int, b: cython.int) -> cython.int:
        """Return how many unconnected pieces b's block has once `move` has pushed b."""
        if self.block[s] != self.block[b]:
            return 1
        pieces: cython.int = state.note(s, PIECES)
        return pieces + 1 if move.kind == SHIFT else pieces

    @cython.cfunc
    def _is_pinned(self, state: State, move: Move, s: cython.int, b: cython.int) -> cython.bint:
        """Return whether b is known to be the root of its block once `move` has pushed it."""
        enters_block: cython.bint = move.kind == RIGHT and self.block[s] != self.block[b]
        return enters_block or state.note(b, PINNED) or self.block_root[self.block[b]] == b
