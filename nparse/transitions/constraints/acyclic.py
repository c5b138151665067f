"""Required arcs on the systems that derive every tree."""

from collections.abc import Sequence

import cython

from nparse.transitions.constraints.required import RequiredArcs
from nparse.transitions.core.base import Move
from nparse.transitions.core.forest import Forest
from nparse.transitions.core.state import NONE, ROOT, State


class AcyclicArcs(RequiredArcs):
    """Keeps required arcs by counting them as built when it tests a move for a cycle and for a second root."""

    is_local = False

    def __init__(self, required: Sequence[int], single_root: bool) -> None:
        RequiredArcs.__init__(self, required, single_root)
        self.forest = Forest(self.length)
        self.root_child = list(required).index(ROOT) + 1 if single_root and ROOT in required else NONE

    def allows(self, state: State, move: Move) -> cython.bint:
        word: cython.int
        if move.dependent == NONE:
            return True
        if self.heads[move.dependent] != NONE:
            return self.heads[move.dependent] == move.head
        if move.head == ROOT:
            return self.root_child == NONE
        if self.forest.stamp != state.stamp():  # all the moves of a state share this
            for word in range(1, self.length + 1):
                self.forest.heads[word] = max(state.heads[word], self.heads[word])
            self.forest.find_tops()
            self.forest.stamp = state.stamp()
        return self.forest.tops[move.head] != move.dependent
