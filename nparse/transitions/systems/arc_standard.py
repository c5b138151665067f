"""Arc-standard (Nivre 2004): the bottom-up system with la21 and ra21, which has exact oracles."""

from collections.abc import Sequence

import cython

from nparse.data.sentence import Span
from nparse.transitions.constraints.charts import ChartConstraint
from nparse.transitions.core.base import Constraint, Move
from nparse.transitions.core.gold import Gold
from nparse.transitions.core.state import ROOT, State
from nparse.transitions.systems.bottom_up import BottomUp


@cython.cclass
class ArcStandard(BottomUp):
    """`system=arc_standard`. With `single_root`, the root takes exactly one dependent.

    With s1 the top of the stack and s2 the word below it, the moves are:

        la21  build s1 → s2 and delete s2
        ra21  build s2 → s1 and delete s1
        sh    push the front of the buffer
    """

    _is_enumerated = True
    dynamic_oracle = "exact"
    constructor_settings = {"single_root": True}

    def __init__(self, single_root: bool = True) -> None:
        BottomUp.__init__(self, ("la21", "ra21"), single_root)

    @cython.ccall
    def is_correct(self, state: State, gold: Gold, move: Move) -> cython.bint:
        """A shift is correct if the top awaits a dependent from the buffer, or awaits only its head, from there."""
        if move.kind != self.shift:
            return BottomUp.is_correct(self, state, gold, move)
        top: cython.int = state.s(0)
        if top == ROOT or gold.children_in_buffer(state, top):
            return True
        return state.in_buffer(gold.heads[top]) and not gold.pending(state, top)

    @cython.ccall
    def cost(self, state: State, gold: Gold, move: Move) -> cython.int:
        return self.chart.loss_after(state, gold, move)

    @cython.ccall
    def steering_cost(self, state: State, required: Gold, move: Move) -> cython.int:
        """Return 0: the system's constraint has asked the chart already."""
        return 0

    def constraint(self, required: Sequence[int], spans: Sequence[Span]) -> Constraint | None:
        return ChartConstraint(self, spines=False, required=required, spans=spans)
