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


class Repair:
    def __init__(self, reductions: Reductions, single_root: bool) -> None:
        self.reductions, self.single_root = reductions, single_root
        self.stack = ints(0)

    def load(self, state: State, gold: Gold) -> cython.void:
        """Start from `state`. `close`, `require_dependent` and `block` then add the unambiguous system's limits."""
        position: cython.int
        word: cython.int
        if len(self.stack) <= state.length:
            self.stack, self.alive = ints(state.length + 1), ints(state.length + 1)
            self.target, self.missing = ints(state.length + 1), ints(state.length + 1)
            self.closed, self.needy = ints(state.length + 1), ints(state.length + 1)
        self.depth, self.loss = state.depth, 0
        for position in range(state.length + 1):
            self.alive[position] = False
        position = 0
        while True:
            word = (
                state.stack[position] if position < self.depth else gold.essential(state.front, position - self.depth)
            )
            if word == NONE:
                break
            self.stack[position], self.target[word], self.alive[word] = word, gold.heads[word], True
            self.missing[word] = self.closed[word] = self.needy[word] = 0
            position += 1

    def close(self, word: cython.int) -> cython.void:
        self.closed[word] = True

    def require_dependent(self, word: cython.int) -> cython.void:
        self.needy[word] = True

    def block(self, head: cython.int, dependent: cython.int) -> cython.void:
        if self.target[dependent] == head:
            self.target[dependent] = NONE

    def finish(self, state: State, gold: Gold) -> cython.int:
        """The wrong heads that the policy builds, plus one for each promised dependent that it does not find."""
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
        best: cython.int = NONE
        lowest: cython.int = 1 << 30 if buffer_is_empty else 4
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
            # Four points for each arc lost; the points below four only break ties among harmless reductions.
            points: cython.int = 4 * self.missing[dependent]
            if self.target[dependent] != head:
                points += 4 * (self.target[dependent] != NONE)
                points += 3 if self.closed[head] else 1 if self.needy[head] and not self.missing[head] else 2
            if points < lowest:
                best, lowest = index, points
        return best

    def _reduce(self, gold: Gold, index: cython.int) -> cython.void:
        position: cython.int = self.depth - 1 - self.reductions.dependent[index]
        head: cython.int = self.stack[self.depth - 1 - self.reductions.head[index]]
        dependent: cython.int = self.stack[position]
        self.loss += gold.heads[dependent] != NONE and self.target[dependent] != head
        self.loss += self.needy[dependent]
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
