"""Estimates the lowest loss reachable in a bottom-up system by finishing the parse with a repair policy.

The policy is the canonical oracle, which also gets rid of finished words whose gold head is out of reach and, when
it is stuck at the end, makes the reduction that loses the fewest arcs. It finds the gold tree whenever that is
reachable. After a mistake it may miss the best tree.
"""

import cython

from nparse.transitions.core.arrays import ints
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.reductions import Reductions
from nparse.transitions.core.state import NONE, State

# What a reduction costs the policy. The points below those of an arc only break ties among harmless reductions.
_LOST_ARC = cython.declare(cython.int, 4)
_CLOSED_HEAD = cython.declare(cython.int, 3)
_ANY_HEAD = cython.declare(cython.int, 2)
_HEAD_IN_NEED = cython.declare(cython.int, 1)  # it must get a dependent, and no gold one is left


class Repair:
    """Finishes a parse on a stack of its own. Call `load`, then any limits, then `finish`.

    Attributes:
        alive: By word, whether it takes part: it is on the stack, or an essential word of the buffer.
        target: By word, its gold head while that is in reach, and else NONE.
        missing: By word, how many words have it as their target.
        closed: By word, whether it is to get no more dependents.
        needy: By word, whether it must get one more.
        loss: The loss so far.
        lost_at_start: The part of the loss that was certain before the policy made a move.
    """

    def __init__(self, reductions: Reductions, single_root: bool) -> None:
        self.reductions = reductions
        self.single_root = single_root
        self.stack = ints(0)

    def load(self, state: State, gold: Gold) -> cython.void:
        """Start from `state`. `close`, `require_dependent` and `block` then add the unambiguous system's limits."""
        position: cython.int
        word: cython.int
        if len(self.stack) <= state.length:
            self.stack = ints(state.length + 1)
            self.alive = ints(state.length + 1)
            self.target = ints(state.length + 1)
            self.missing = ints(state.length + 1)
            self.closed = ints(state.length + 1)
            self.needy = ints(state.length + 1)
        self.depth = state.depth
        self.loss = 0
        for position in range(state.length + 1):
            self.alive[position] = False
        position = 0
        while True:
            if position < self.depth:
                word = state.stack[position]
            else:
                word = gold.essential(state.front, position - self.depth)
            if word == NONE:
                break
            self.stack[position] = word
            self.target[word] = gold.heads[word]
            self.alive[word] = True
            self.missing[word] = 0
            self.closed[word] = 0
            self.needy[word] = 0
            position += 1

    def close(self, word: cython.int) -> cython.void:
        """Count any further dependent of `word` as wrong."""
        self.closed[word] = True

    def require_dependent(self, word: cython.int) -> cython.void:
        """Count one more loss unless `word` gets another dependent."""
        self.needy[word] = True

    def block(self, head: cython.int, dependent: cython.int) -> cython.void:
        """Put this arc out of reach."""
        if self.target[dependent] == head:
            self.target[dependent] = NONE

    def finish(self, state: State, gold: Gold) -> cython.int:
        """Return the wrong heads that the policy builds, plus one for each promised dependent that it does not find."""
        word: cython.int
        self.lost_at_start = self.loss
        for word in range(1, state.length + 1):
            if self.alive[word] and self.target[word] != NONE:
                if self.closed[self.target[word]] or not self.alive[self.target[word]]:
                    self.target[word] = NONE
                    self.lost_at_start += 1
                else:
                    self.missing[self.target[word]] += 1
        shifted: cython.int = 0
        while True:
            word = gold.essential(state.front, shifted)
            index: cython.int = self._choose(word == NONE)
            if index != NONE:
                self._reduce(gold, index)
            elif word == NONE:
                return self.loss
            else:
                self.stack[self.depth] = word
                self.depth += 1
                shifted += 1

    def _choose(self, buffer_is_empty: cython.bint) -> cython.int:
        """Return the index of the cheapest reduction, or NONE. While a shift is possible, it must lose no arc."""
        best: cython.int = NONE
        lowest: cython.int = 1 << 30 if buffer_is_empty else _LOST_ARC
        index: cython.int
        for index in range(self.reductions.count):
            head_at: cython.int = self.depth - 1 - self.reductions.head[index]
            dependent_at: cython.int = self.depth - 1 - self.reductions.dependent[index]
            if head_at < 0 or dependent_at < 1:
                continue
            if head_at == 0 and self.single_root and not (self.depth == 2 and buffer_is_empty):
                continue
            head: cython.int = self.stack[head_at]
            dependent: cython.int = self.stack[dependent_at]
            points: cython.int = _LOST_ARC * self.missing[dependent]
            if self.target[dependent] != head:
                if self.target[dependent] != NONE:
                    points += _LOST_ARC
                if self.closed[head]:
                    points += _CLOSED_HEAD
                elif self.needy[head] and not self.missing[head]:
                    points += _HEAD_IN_NEED
                else:
                    points += _ANY_HEAD
            if points < lowest:
                best = index
                lowest = points
        return best

    def _reduce(self, gold: Gold, index: cython.int) -> cython.void:
        """Make a reduction, and count what it loses."""
        position: cython.int = self.depth - 1 - self.reductions.dependent[index]
        head: cython.int = self.stack[self.depth - 1 - self.reductions.head[index]]
        dependent: cython.int = self.stack[position]
        if gold.heads[dependent] != NONE and self.target[dependent] != head:
            self.loss += 1
        if self.needy[dependent]:
            self.loss += 1
        self.needy[head] = False
        if self.target[dependent] != NONE:
            self.missing[self.target[dependent]] -= 1
        child: cython.int = gold.first_child[dependent]
        while child != NONE:
            self.target[child] = NONE
            child = gold.next_sibling[child]
        self.depth -= 1
        while position < self.depth:
            self.stack[position] = self.stack[position + 1]
            position += 1
