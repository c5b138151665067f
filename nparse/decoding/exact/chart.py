# cython: boundscheck=False, initializedcheck=False, nonecheck=False, cdivision=True
"""Arc-hybrid's derivations as a chart, run with max or with sums (Kuhlmann, Gómez-Rodríguez and Satta 2011).

The item [top, front] holds the computations that begin when `top` has just been shifted, never pop it, and end with it
on top of the stack and `front` at the front of the buffer. For a word between the two:

    [top, front]  <-  [top, word]  SHIFT  [word, front]  LEFT     builds front -> word
    [top, front]  <-  [top, word]  SHIFT  [word, front]  RIGHT    builds top -> word

A move's probability depends on which other moves are legal. So items are also told apart by the two things that bar
RIGHT: the stack's depth, and in the unambiguous system an ending in LEFT.

The chart runs over nodes. The first stands for the empty stack and the last for the root. A word is one node, or
several if it may play different parts; a derivation then takes one of them.
"""

from collections.abc import Sequence

import cython
import numpy as np

from nparse.transitions.systems.arc_hybrid import LEFT, RIGHT, SHIFT

if not cython.compiled:
    from math import exp, log

# The rows of the weights. SHIFT, LEFT and RIGHT come first.
ARC = 3  # what RIGHT also gets for the arc that it builds, at the pair of that arc's head and dependent
BARRED = 4  # from here on, the three moves again, for the states in which RIGHT is not legal
ROWS = BARRED + 3
globals().update(ARC=ARC, BARRED=BARRED)

DEEP = 2  # a stack of at least two words
IMPOSSIBLE = float("-inf")
NEGLIGIBLE = -30.0  # a term so far below the highest adds nothing to a sum


def _pair(top: cython.int, front: cython.int) -> cython.int:
    """Return a pair's column in the weights. They are in the order of `numpy.tril_indices`."""
    return front * (front - 1) // 2 + top


class Chart:
    """Room for one sentence at a time. Call `fill`, and then read `best_heads` or `move_shares`."""

    def __init__(self, unambiguous: bool) -> None:
        self.unambiguous = unambiguous
        self.sums = False
        self.size = 0
        self._make_room(2)

    def _make_room(self, nodes: int) -> None:
        self.positions = np.empty(nodes, np.intc)  # each node's place in the sentence
        self.first = np.empty(nodes, np.intc)  # the first node of its place
        self.after = np.empty(nodes, np.intc)  # the first node of the next place
        self.terms = np.empty(nodes)
        shape = (DEEP + 1, nodes, nodes, 3)
        self.items = np.empty(shape)  # [depth, top, front, ending]; the empty item counts as ending in RIGHT
        self.moved = np.empty(shape)  # [depth, top, front, kind]: an item and the move after it
        self.shares = np.empty(shape)  # of all derivations, for each of `moved`

    def fill(self, weights: np.ndarray, positions: Sequence[int], *, sums: bool) -> float:
        """Return the best derivation's score or, with `sums`, the log of the summed exponentials of all the scores.

        `weights` is float32 [row, pair of nodes], and `positions` has each node's place in the sentence, in order.
        """
        top: cython.int
        front: cython.int
        self._lay_out(positions)
        self.weights = weights
        if self.weights.shape[0] != ROWS or self.weights.shape[1] != _pair(0, self.size):
            raise ValueError("the weights do not fit the nodes")
        self.sums = sums
        for front in range(1, self.size):
            for top in range(self.first[front] - 1, 0, -1):
                self._fill_cell(DEEP, top, front)
                self._fill_cell(1, top, front)
            self._fill_cell(0, 0, front)
        return self.items[0, 0, self.size - 1, LEFT]

    def _lay_out(self, positions: Sequence[int]) -> cython.void:
        node: cython.int
        self.size = len(positions)
        if self.size > len(self.terms):
            self._make_room(self.size + 8)
        for node in range(self.size):
            self.positions[node] = positions[node]
            continues: cython.bint = node > 0 and self.positions[node] == self.positions[node - 1]
            self.first[node] = self.first[node - 1] if continues else node
        for node in range(self.size - 1, -1, -1):
            continues = node + 1 < self.size and self.first[node + 1] == self.first[node]
            self.after[node] = self.after[node + 1] if continues else node + 1

    def _fill_cell(self, depth: cython.int, top: cython.int, front: cython.int) -> cython.void:
        """Compute the two items of a pair, and each move after them."""
        kind: cython.int
        by_left: cython.double = IMPOSSIBLE
        by_right: cython.double = 0.0
        if self.after[top] < self.first[front]:
            by_left = self._item(depth, LEFT, top, front)
            by_right = self._item(depth, RIGHT, top, front)
        self.items[depth, top, front, LEFT] = by_left
        self.items[depth, top, front, RIGHT] = by_right
        pair: cython.int = _pair(top, front)
        for kind in range(3):
            self.moved[depth, top, front, kind] = self._either(
                by_left + self.weights[self._row(depth, LEFT) + kind, pair],
                by_right + self.weights[self._row(depth, RIGHT) + kind, pair],
            )

    def _row(self, depth: cython.int, ending: cython.int) -> cython.int:
        """Return the first of the three rows that weigh the moves after such an item."""
        if depth < DEEP or (self.unambiguous and ending == LEFT):
            return BARRED
        return 0

    def _list_terms(self, depth: cython.int, ending: cython.int, top: cython.int, front: cython.int) -> cython.double:
        """Put into `terms` an item's score for each word that it may pop last, and return the highest."""
        word: cython.int
        above: cython.int = min(depth + 1, DEEP)
        highest: cython.double = IMPOSSIBLE
        for word in range(self.after[top], self.first[front]):
            term: cython.double = self.moved[depth, top, word, SHIFT] + self.moved[above, word, front, ending]
            if ending == RIGHT:
                term += self.weights[ARC, _pair(top, word)]
            self.terms[word] = term
            highest = max(highest, term)
        return highest

    def _item(self, depth: cython.int, ending: cython.int, top: cython.int, front: cython.int) -> cython.double:
        word: cython.int
        highest: cython.double = self._list_terms(depth, ending, top, front)
        if not self.sums or highest == IMPOSSIBLE:
            return highest
        total: cython.double = 0.0
        for word in range(self.after[top], self.first[front]):
            if self.terms[word] - highest > NEGLIGIBLE:
                total += exp(self.terms[word] - highest)
        return highest + log(total)

    def _either(self, one: cython.double, other: cython.double) -> cython.double:
        """Return the score of two alternatives together."""
        higher: cython.double = max(one, other)
        lower: cython.double = min(one, other)
        if not self.sums or lower == IMPOSSIBLE:
            return higher
        return higher + log(1 + exp(lower - higher))

    def best_heads(self) -> list[int]:
        """Return each word's head in the best derivation, after a `fill` with max that has found one."""
        heads = [0] * (self.positions[self.size - 1] - 1)
        self._follow(0, LEFT, 0, self.size - 1, heads)
        return heads

    def _follow(
        self, depth: cython.int, ending: cython.int, top: cython.int, front: cython.int, heads: list
    ) -> cython.void:
        """Write into `heads` the arcs of an item's best computation."""
        word: cython.int = self.after[top]
        if word == self.first[front]:
            return
        highest: cython.double = self._list_terms(depth, ending, top, front)
        while self.terms[word] < highest:
            word += 1
        head: cython.int = front if ending == LEFT else top
        heads[self.positions[word] - 1] = 0 if head == self.size - 1 else self.positions[head]
        above: cython.int = min(depth + 1, DEEP)
        self._follow(depth, self._best_ending(depth, SHIFT, top, word), top, word, heads)
        self._follow(above, self._best_ending(above, ending, word, front), word, front, heads)

    def _best_ending(self, depth: cython.int, kind: cython.int, top: cython.int, front: cython.int) -> cython.int:
        """Return which of a pair's two items is the better one to go on from with this kind of move."""
        weight: cython.double = self.weights[self._row(depth, LEFT) + kind, _pair(top, front)]
        if self.items[depth, top, front, LEFT] + weight == self.moved[depth, top, front, kind]:
            return LEFT
        return RIGHT

    def move_shares(self) -> np.ndarray:
        """Return [row up to ARC, pair]: how much of the total that `fill` returned goes through each move.

        After sums, that is the move's probability, and the total's gradient. After max, it is the probability of the
        best derivation with that move, divided by that of the best of all.
        """
        top: cython.int
        front: cython.int
        counts = np.zeros((ARC + 1, _pair(0, self.size)))
        self.counts = counts
        self.shares[:, : self.size, : self.size] = 0.0
        if self.items[0, 0, self.size - 1, LEFT] > IMPOSSIBLE:
            self._spread_item(0, LEFT, 0, self.size - 1, 1.0)
        for front in range(self.size - 1, 0, -1):
            self._spread_cell(0, 0, front)
            for top in range(1, self.first[front]):
                self._spread_cell(1, top, front)
                self._spread_cell(DEEP, top, front)
        return counts

    def _joined(self, one: cython.double, other: cython.double) -> cython.double:
        """Return the share of two alternatives together."""
        return one + other if self.sums else max(one, other)

    def _spread_cell(self, depth: cython.int, top: cython.int, front: cython.int) -> cython.void:
        """Hand the shares of a pair's moves back to its two items, the reverse of `_fill_cell`."""
        ending: cython.int
        kind: cython.int
        pair: cython.int = _pair(top, front)
        for ending in range(LEFT, RIGHT + 1):
            of_item: cython.double = 0.0
            for kind in range(3):
                share: cython.double = self.shares[depth, top, front, kind]
                if share > 0:
                    weight: cython.double = self.weights[self._row(depth, ending) + kind, pair]
                    share *= exp(self.items[depth, top, front, ending] + weight - self.moved[depth, top, front, kind])
                    self.counts[kind, pair] = self._joined(self.counts[kind, pair], share)
                    of_item = self._joined(of_item, share)
            if of_item > 0:
                self._spread_item(depth, ending, top, front, of_item)

    def _spread_item(
        self, depth: cython.int, ending: cython.int, top: cython.int, front: cython.int, share: cython.double
    ) -> cython.void:
        """Hand an item's share back to the two parts of each of its terms, the reverse of `_item`."""
        word: cython.int
        above: cython.int = min(depth + 1, DEEP)
        self._list_terms(depth, ending, top, front)
        for word in range(self.after[top], self.first[front]):
            gap: cython.double = self.terms[word] - self.items[depth, top, front, ending]
            if self.sums and gap < NEGLIGIBLE:
                continue
            part: cython.double = share * exp(gap)
            self.shares[depth, top, word, SHIFT] = self._joined(self.shares[depth, top, word, SHIFT], part)
            self.shares[above, word, front, ending] = self._joined(self.shares[above, word, front, ending], part)
            if ending == RIGHT:
                self.counts[ARC, _pair(top, word)] = self._joined(self.counts[ARC, _pair(top, word)], part)
