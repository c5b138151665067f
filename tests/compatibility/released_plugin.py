"""A user's system, as the first release's manual taught it. It must work unchanged."""

import nparse
from nparse import ROOT

SHIFT, LEFT, RIGHT = range(3)


@nparse.register("released_plugin")
class MyStandard(nparse.System):
    def __init__(self, single_root=True):
        super().__init__(kinds=["sh", "la", "ra"], single_root=single_root)

    def list_moves(self, state, moves):
        top, second = state.s(0), state.s(1)
        if second > ROOT:
            moves.add(LEFT, top, second)  # kind, head, dependent
        if second > ROOT or (second == ROOT and self.may_attach_to_root(state)):
            moves.add(RIGHT, second, top)
        if state.words_left():
            moves.add(SHIFT)

    def apply(self, state, move):
        if move.kind == SHIFT:
            state.shift()
        else:
            state.attach(move.head, move.dependent)
            state.remove(1 if move.kind == LEFT else 0)

    def is_correct(self, state, gold, move):
        if move.kind != SHIFT:
            return gold.heads[move.dependent] == move.head and not gold.pending(state, move.dependent)
        top = state.s(0)
        if top == ROOT or gold.children_in_buffer(state, top):
            return True
        return state.in_buffer(gold.heads[top]) and not gold.pending(state, top)
