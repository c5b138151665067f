"""The 2-planar system (Gómez-Rodríguez and Nivre 2010): two stacks, whose arcs may cross each other's.

Shift pushes onto both stacks. The arcs and reduce use the active one, which is the state's stack, and switch changes
which that is. The root comes last, and its arc lies in a plane too. Two rules beyond the paper's make every
derivation end in a tree: a headless word stays on one of the stacks, and the last word leaves only one headless.
"""

import cython

from nparse.transitions.core.base import Context, Move, Moves, System
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import NONE, ROOT, State
from nparse.transitions.oracles.planes import ON_OTHER_STACK, Planes

SHIFT = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)
REDUCE = cython.declare(cython.int, 3)
SWITCH = cython.declare(cython.int, 4)
# The root's notes. Note 0 of each node is `State.join`'s.
ARCS = cython.declare(cython.int, 2)
HAS_SWITCHED = cython.declare(cython.int, 3)


@cython.cclass
class TwoPlanar(System):
    _is_enumerated = True
    projective = False
    dynamic_oracle = "approximate"
    max_words = 2_000
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        System.__init__(self, ("sh", "la", "ra", "re", "sw"), single_root, root_last=True, word_slots=8, flag_slots=3)

    @cython.ccall
    def list_moves(self, state: State, moves: Moves) -> cython.void:
        headless: cython.int = state.length - state.note(ROOT, ARCS)
        if not headless:
            return
        self._list_stack_moves(state, moves)
        if state.note(ROOT, HAS_SWITCHED):
            return
        if state.b(0) != ROOT and not (self.single_root and state.b(0) == state.length and headless > 1):
            moves.add(SHIFT)
        if self._has_use_for_other_stack(state):
            moves.add(SWITCH)

    @cython.cfunc
    def _list_stack_moves(self, state: State, moves: Moves) -> cython.void:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        if s == NONE:
            return
        if self._may_attach_left(state, s):
            moves.add(LEFT, b, s)
        if self._may_attach_right(state, s):
            moves.add(RIGHT, s, b)
        if self._may_reduce(state, s, True):
            moves.add(REDUCE)

    @cython.cfunc
    def _has_use_for_other_stack(self, state: State) -> cython.bint:
        s: cython.int = state.front
        while s > ROOT and not state.note(s, ON_OTHER_STACK):
            s -= 1
        if s == ROOT:
            return False
        return self._may_reduce(state, s, False) or self._may_attach_left(state, s) or self._may_attach_right(state, s)

    @cython.cfunc
    def _may_attach_left(self, state: State, s: cython.int) -> cython.bint:
        return state.heads[s] == NONE and (state.b(0) == ROOT or state.top_of(state.b(0)) != s)

    @cython.cfunc
    def _may_attach_right(self, state: State, s: cython.int) -> cython.bint:
        b: cython.int = state.b(0)
        if b == ROOT or state.heads[b] != NONE or state.top_of(s) == b:
            return False
        return not self.single_root or b < state.length or self._can_stay_headless(state, state.top_of(s), NONE, True)

    @cython.cfunc
    def _may_reduce(self, state: State, s: cython.int, is_active: cython.bint) -> cython.bint:
        """From the active stack, or from the other one."""
        if state.heads[s] != NONE:
            return True
        if not (state.on_stack(s) and state.note(s, ON_OTHER_STACK)):
            return False
        b: cython.int = state.b(0)
        if not self.single_root or b != state.length or state.heads[b] == NONE:
            return True
        return self._can_stay_headless(state, state.top_of(b), s, is_active)

    @cython.cfunc
    def _can_stay_headless(
        self, state: State, top: cython.int, reduced: cython.int, from_active: cython.bint
    ) -> cython.bint:
        """Whether one stack can keep `top` while all other headless words get the last word as their head."""
        word: cython.int
        kept_on_active: cython.bint = True
        kept_on_other: cython.bint = True
        for word in range(1, top + 1):
            if state.heads[word] == NONE:
                on_active: cython.bint = state.on_stack(word) and not (word == reduced and from_active)
                on_other: cython.bint = state.note(word, ON_OTHER_STACK) and not (word == reduced and not from_active)
                kept_on_active &= on_active if word == top else on_other
                kept_on_other &= on_other if word == top else on_active
        return kept_on_active or kept_on_other

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        if state.note(ROOT, HAS_SWITCHED):
            state.memory = -state.memory
        state.set_note(ROOT, HAS_SWITCHED, move.kind == SWITCH)
        if move.kind == SHIFT:
            state.set_note(state.b(0), ON_OTHER_STACK, True)
            state.shift()
        elif move.kind == REDUCE:
            state.remove(0)
        elif move.kind == SWITCH:
            state.exchange_stack(ON_OTHER_STACK)
        else:
            state.join(move.head, move.dependent)
            state.set_note(ROOT, ARCS, state.note(ROOT, ARCS) + 1)
        if state.note(ROOT, ARCS) == state.length:  # so that a beam sees one analysis in all the ways to this tree
            state.depth, state.memory = 0, None

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        head: cython.int = NONE if s == NONE else state.heads[s]
        System.describe(self, state, move, context)
        context.word(state.heads[b])
        of_top: cython.int = 0 if head == NONE else 1 if head == b else 2
        context.flag(of_top + 3 * (0 if state.heads[b] == NONE else 1 if state.heads[b] == s else 2))
        context.amount(state.front + 1 - s if s != NONE else 0)
        waiting: cython.int = state.front - state.note(ROOT, ARCS) + (state.heads[b] != NONE)
        context.flag(max(min(waiting, 4), 0) + 5 * state.note(ROOT, HAS_SWITCHED))

    def prepare(self, gold: Gold) -> None:
        gold.memory = Planes(gold)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Exact on the gold path. After a mistake, the best way to share out the planes is only estimated."""
        if gold.memory is None:
            self.prepare(gold)
        planes: Planes = gold.memory
        before: cython.int = planes.loss_now(state, gold)
        planes.after.copy_from(state)
        self.apply(planes.after, move)
        if move.kind != SWITCH:
            return planes.loss(planes.after, gold) - before
        # A switch loses nothing by itself, but a move on the other stack must follow.
        index: cython.int
        lowest: cython.int = state.length
        planes.moves.count = 0
        self._list_stack_moves(planes.after, planes.moves)
        for index in range(planes.moves.count):
            planes.later.copy_from(planes.after)
            self.apply(planes.later, planes.moves.at(index))
            lowest = min(lowest, planes.loss(planes.later, gold))
        return lowest - before

    @cython.ccall
    def is_detour(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """A switch, or a move that leaves to the other stack what the active one could do."""
        s: cython.int = state.s(0)
        if move.kind == REDUCE:
            return state.heads[s] == NONE or gold.children_in_buffer(state, s) > self._built_arcs(state, gold, s)
        return move.kind == SWITCH

    @cython.cfunc
    def _built_arcs(self, state: State, gold: Gold, s: cython.int) -> cython.int:
        """Of its gold dependents in the buffer, only the front can have a head already."""
        return gold.heads[state.b(0)] == s and state.heads[state.b(0)] != NONE
