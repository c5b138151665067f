"""Non-local Covington (Fernández-González and Gómez-Rodríguez 2018), with a closing rule that makes one tree.

The *focus* is the front of the buffer. It is linked with earlier words from right to left, skipping any, until a shift.
As published, the words that are still headless at the end all hang on the root. That stays so with several roots. With
one, a last choice gives the root one of them, and the others hang on that word.
"""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.acyclic import AcyclicArcs
from nparse.transitions.core.base import Constraint, Context, Move, Moves, System
from nparse.transitions.core.forest import IN_CYCLE, Forest
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State

SHIFT = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)
TO_ROOT = cython.declare(cython.int, 3)
HANG = cython.declare(cython.int, 4)

# A word's notes. Note 0 is `State.join`'s.
LINKED = cython.declare(cython.int, 1)  # of the focus: the last word that it was linked with, or 0
COVERED = cython.declare(cython.int, 2)  # whether an arc passes over the word
ATTACHED = cython.declare(cython.int, 3)  # how many of the words up to this one have a head


@cython.cfunc
def _next_candidate(state: State) -> cython.int:
    """Return the nearest word that the focus can still be linked with, or 0."""
    last_linked: cython.int = state.note(state.b(0), LINKED)
    return last_linked - 1 if last_linked else state.front


@cython.cclass
class Covington(System):
    """`system=covington`. With `single_root`, the root takes exactly one dependent.

    The moves are:

        sh    make the next word the focus
        la    build an arc from the focus to an earlier word
        ra    build an arc from an earlier word to the focus
        root  at the end, choose the root's only dependent
        hang  after that, attach the next headless word; there is no choice
    """

    _is_enumerated = True
    projective = False
    dynamic_oracle = "exact"
    max_words = 2_000
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(
            self, ("sh", "la", "ra", "root", "hang"), single_root, root_last=True, word_slots=6, flag_slots=3
        )

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        """A move's anchor is the earlier word. That of a shift is the nearest headless one, negated."""
        focus: cython.int = state.b(0)
        word: cython.int
        nearest_headless: cython.int = 0
        if focus == ROOT:
            self._list_closing_moves(state, moves)
            return
        for word in range(_next_candidate(state), 0, -1):
            if state.heads[word] == NONE and state.top_of(focus) != word:
                moves.add(LEFT, focus, word, word)
                if not nearest_headless:
                    nearest_headless = word
            if state.heads[focus] == NONE and state.top_of(word) != focus:
                moves.add(RIGHT, word, focus, word)
        moves.add(SHIFT, NONE, NONE, -nearest_headless)

    @cython.cfunc
    def _list_closing_moves(self, state: State, moves: Moves) -> cython.void:
        word: cython.int
        top: cython.int = state.rightmost[ROOT] if self.single_root else ROOT
        for word in range(1, state.length + 1):
            if state.heads[word] == NONE and top == NONE:
                moves.add(TO_ROOT, ROOT, word, word)
            elif state.heads[word] == NONE:
                moves.add(HANG, top, word, word)
                return

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        word: cython.int
        focus: cython.int = state.b(0)
        if move.kind == SHIFT:
            state.shift()
            state.set_note(state.b(0), ATTACHED, state.note(focus, ATTACHED))
        elif move.kind in (LEFT, RIGHT):
            state.join(move.head, move.dependent)
            state.set_note(focus, LINKED, move.anchor)
            for word in range(move.anchor + 1, focus):
                state.set_note(word, COVERED, True)
            for word in range(move.dependent, focus + 1):
                state.set_note(word, ATTACHED, state.note(word, ATTACHED) + 1)
        else:
            state.attach(move.head, move.dependent)

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        focus: cython.int = state.b(0)
        word: cython.int = abs(move.anchor)
        # A hanging move is forced, and reads no notes: it sets none, so a beam merges states whose notes differ.
        if word == 0 or move.kind == HANG:
            word = NONE
        is_headless: cython.bint = word != NONE and state.heads[word] == NONE
        context.word(focus)
        context.word(word if move.kind != SHIFT else NONE)
        context.word(word if move.kind == SHIFT else NONE)
        context.word(state.heads[focus] if is_headless or word == NONE else state.heads[word])
        context.word(state.right_child(word))
        context.word(state.left_child(focus))
        context.amount(focus - word if word != NONE and focus != ROOT else 0)

        # An arc to a covered word, or over a headless one, is a crossing one: those are rare.
        situation: cython.int = 0
        if state.heads[focus] != NONE:
            situation |= 1
        if is_headless:
            situation |= 2
        if move.kind == SHIFT:
            situation |= 8
        elif state.note(word, COVERED):
            situation |= 4
        context.flag(situation)
        headless_between: cython.int = 0
        between: cython.int = state.front - max(word, 0)
        if between > 0 and move.kind != HANG:
            headless_between = between - (state.note(state.front, ATTACHED) - state.note(word, ATTACHED))
        context.amount(headless_between)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return the lowest loss after `move`, less the wrong heads before it.

        That is the gold arcs out of reach, plus the cycles among the built arcs and the gold arcs in reach
        (Gómez-Rodríguez and Fernández-González 2015), plus what the closing rule adds.
        """
        word: cython.int
        if move.kind == HANG:
            return 0
        loss: cython.int = 0
        if move.dependent != NONE and gold.is_wrong(move.head, move.dependent):
            loss += 1
        if move.kind == TO_ROOT:  # the other headless words will hang on this one
            for word in range(1, state.length + 1):
                if state.heads[word] == NONE and word != move.dependent and gold.is_wrong(move.dependent, word):
                    loss += 1
            return loss
        out_of_reach: cython.int = self._join_reachable_arcs(state, gold, move)
        cycles: cython.int = gold.forest().find_tops()
        loss += out_of_reach + cycles
        if self.single_root:
            loss += self._closing_loss(state, gold, move)
        return loss

    @cython.cfunc
    def _join_reachable_arcs(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Put into the gold's forest the arcs after `move` and the gold arcs still in reach. Return how many are not.

        An arc that would close a cycle among the built ones alone counts as in reach: that cycle costs the same.
        """
        # The focus after the move, and the nearest word that it can then be linked with.
        focus: cython.int = state.front + 1
        candidate: cython.int = move.anchor - 1
        if move.kind == SHIFT:
            candidate = focus
            focus += 1
        word: cython.int
        forest: Forest = gold.forest()
        lost: cython.int = 0
        for word in range(1, state.length + 1):
            head: cython.int = move.head if word == move.dependent else state.heads[word]
            if head == NONE and gold.heads[word] > ROOT:
                right: cython.int = max(word, gold.heads[word])
                if right > focus or (right == focus and min(word, gold.heads[word]) <= candidate):
                    head = gold.heads[word]
                else:
                    lost += 1
            forest.heads[word] = head
        return lost

    @cython.cfunc
    def _closing_loss(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return what the best choice of the root's child adds. It is negative if hanging on that word regains arcs."""
        word: cython.int
        forest: Forest = gold.forest()
        gold_root: cython.int = NONE
        for word in range(state.length + 1):
            forest.counts[word] = 0  # its gold dependents that will be left headless
        for word in range(1, state.length + 1):
            if forest.heads[word] == NONE and gold.heads[word] == ROOT:
                gold_root = word
            elif forest.heads[word] == NONE and gold.heads[word] != NONE:
                forest.counts[gold.heads[word]] += 1
        best: cython.int = 2  # no choice loses more
        for word in range(1, state.length + 1):
            if state.heads[word] == NONE and word != move.dependent:
                added: cython.int = -forest.counts[word]
                if forest.heads[word] != NONE and forest.tops[word] != IN_CYCLE:  # it gives up its gold head
                    added += 1
                if gold_root not in (NONE, word):
                    added += 1
                best = min(best, added)
        return best

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return None if spans else CovingtonConstraint(required, self.single_root)

    def move_name(self, move: Move) -> str:
        if move.kind in (LEFT, RIGHT):
            return f"{self.kinds[move.kind]}_{abs(move.head - move.dependent)}"
        return f"root_{move.dependent}" if move.kind == TO_ROOT else self.kinds[move.kind]


@cython.cclass
class CovingtonConstraint(AcyclicArcs):
    """Adds to `AcyclicArcs` that no move may pass over a word that the focus has a required arc with."""

    @cython.ccall
    def restrict(self, state: State, moves: Moves) -> cython.void:
        focus: cython.int = state.b(0)
        barrier: cython.int = _next_candidate(state) if focus != ROOT else 0  # becomes the nearest such word, or 0
        while barrier and self.heads[barrier] != focus and self.heads[focus] != barrier:
            barrier -= 1
        index: cython.int
        kept: cython.int = 0
        for index in range(moves.count):
            move: Move = moves.at(index)
            if barrier:
                if move.kind == SHIFT or move.anchor < barrier:
                    continue
                if move.anchor == barrier and self.heads[move.dependent] != move.head:
                    continue
            if move.kind == HANG or AcyclicArcs.allows(self, state, move):
                kept = moves.keep(index, kept)
        moves.count = kept
