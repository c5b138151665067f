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
ARCS = cython.declare(cython.int, 2)  # how many have been built
HAS_SWITCHED = cython.declare(cython.int, 3)  # whether the last move was a switch

_ACTIVE_STACK = cython.declare(cython.int, 0)
_OTHER_STACK = cython.declare(cython.int, 1)


@cython.cfunc
@cython.inline
def _attachment(head: cython.int, partner: cython.int) -> cython.int:
    """Return 0 if a word has no `head`, 1 if that is `partner`, and 2 if it is another node."""
    if head == NONE:
        return 0
    return 1 if head == partner else 2


@cython.cclass
class TwoPlanar(System):
    """`system=two_planar`. With `single_root`, the root takes exactly one dependent.

    With s the top of the active stack and b the front of the buffer, the moves are:

        sh  push b onto both stacks
        la  build b → s
        ra  build s → b
        re  pop s
        sw  make the other stack the active one; an arc or a reduce must follow
    """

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
        b: cython.int = state.b(0)
        if b != ROOT and not (self.single_root and b == state.length and headless > 1):
            moves.add(SHIFT)
        if self._has_use_for_other_stack(state):
            moves.add(SWITCH)

    @cython.cfunc
    def _list_stack_moves(self, state: State, moves: Moves) -> cython.void:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        if s == NONE:
            return
        if self._may_attach_left(state, s, b):
            moves.add(LEFT, b, s)
        if self._may_attach_right(state, s, b):
            moves.add(RIGHT, s, b)
        if self._may_reduce(state, s, _ACTIVE_STACK):
            moves.add(REDUCE)

    @cython.cfunc
    def _has_use_for_other_stack(self, state: State) -> cython.bint:
        """Return whether an arc or a reduce would be legal after a switch."""
        s: cython.int = state.front
        while s > ROOT and not state.note(s, ON_OTHER_STACK):
            s -= 1
        if s == ROOT:
            return False
        if self._may_reduce(state, s, _OTHER_STACK):
            return True
        b: cython.int = state.b(0)
        return self._may_attach_left(state, s, b) or self._may_attach_right(state, s, b)

    @cython.cfunc
    def _may_attach_left(self, state: State, s: cython.int, b: cython.int) -> cython.bint:
        return state.heads[s] == NONE and (b == ROOT or state.top_of(b) != s)

    @cython.cfunc
    def _may_attach_right(self, state: State, s: cython.int, b: cython.int) -> cython.bint:
        if b == ROOT or state.heads[b] != NONE or state.top_of(s) == b:
            return False
        if not self.single_root or b < state.length:
            return True
        return self._can_stay_headless(state, state.top_of(s), NONE, _ACTIVE_STACK)

    @cython.cfunc
    def _may_reduce(self, state: State, s: cython.int, stack: cython.int) -> cython.bint:
        """Return whether s may be popped from that stack. A headless word must stay on the second one."""
        if state.heads[s] != NONE:
            return True
        if not (state.on_stack(s) and state.note(s, ON_OTHER_STACK)):
            return False
        b: cython.int = state.b(0)
        if not self.single_root or b != state.length or state.heads[b] == NONE:
            return True
        return self._can_stay_headless(state, state.top_of(b), s, stack)

    @cython.cfunc
    def _can_stay_headless(self, state: State, top: cython.int, reduced: cython.int, stack: cython.int) -> cython.bint:
        """Return whether one stack can keep `top` while all other headless words get the last word as their head.

        The word `reduced` counts as popped from that `stack`.
        """
        word: cython.int
        kept_on_active: cython.bint = True
        kept_on_other: cython.bint = True
        for word in range(1, top + 1):
            if state.heads[word] != NONE:
                continue
            on_active: cython.bint = state.on_stack(word) and not (word == reduced and stack == _ACTIVE_STACK)
            on_other: cython.bint = state.note(word, ON_OTHER_STACK) and not (word == reduced and stack == _OTHER_STACK)
            if word == top:
                kept_on_active = kept_on_active and on_active
                kept_on_other = kept_on_other and on_other
            else:  # it gets its head on the stack that does not keep `top`
                kept_on_active = kept_on_active and on_other
                kept_on_other = kept_on_other and on_active
        return kept_on_active or kept_on_other

    @cython.ccall
    def apply(self, state: State, move: Move) -> cython.void:
        if state.note(ROOT, HAS_SWITCHED):  # so this move is no switch
            state.memory = -state.memory  # its sign tells a beam whether the last move was one
            state.set_note(ROOT, HAS_SWITCHED, False)
        if move.kind == SHIFT:
            state.set_note(state.b(0), ON_OTHER_STACK, True)
            state.shift()
        elif move.kind == REDUCE:
            state.remove(0)
        elif move.kind == SWITCH:
            state.set_note(ROOT, HAS_SWITCHED, True)
            state.exchange_stack(ON_OTHER_STACK)
        else:
            state.join(move.head, move.dependent)
            arcs: cython.int = state.note(ROOT, ARCS) + 1
            state.set_note(ROOT, ARCS, arcs)
            if arcs == state.length:  # so that a beam sees one analysis in all the ways to this tree
                state.depth = 0
                state.memory = None

    @cython.ccall
    def describe(self, state: State, move: Move, context: Context) -> cython.void:
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        head_of_s: cython.int = NONE if s == NONE else state.heads[s]
        head_of_b: cython.int = state.heads[b]
        System.describe(self, state, move, context)
        context.word(head_of_b)
        context.flag(_attachment(head_of_s, b) + 3 * _attachment(head_of_b, s))
        context.amount(state.front + 1 - s if s != NONE else 0)
        headless_before_b: cython.int = state.front - state.note(ROOT, ARCS)
        if head_of_b != NONE:
            headless_before_b += 1
        waiting: cython.int = max(min(headless_before_b, 4), 0)
        context.flag(5 + waiting if state.note(ROOT, HAS_SWITCHED) else waiting)

    def prepare(self, gold: Gold) -> None:
        gold.memory = Planes(gold)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        """Return the rise in `Planes.loss`. It is exact on the gold path, and an estimate after a mistake."""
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
        """Return whether the move is a switch, or leaves to the other stack what the active one could do."""
        if move.kind != REDUCE:
            return move.kind == SWITCH
        s: cython.int = state.s(0)
        b: cython.int = state.b(0)
        if state.heads[s] == NONE:
            return True
        awaited: cython.int = gold.children_in_buffer(state, s)
        if gold.heads[b] == s and state.heads[b] != NONE:  # in the buffer, only b can have a head already
            awaited -= 1
        return awaited > 0
