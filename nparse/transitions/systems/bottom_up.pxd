from nparse.transitions.core.base cimport Context, Move, Moves, System
from nparse.transitions.oracles.chart cimport Chart
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.reductions cimport Reductions
from nparse.transitions.oracles.repair cimport Repair
from nparse.transitions.core.state cimport NONE, ROOT, State

cdef class BottomUp(System):
    cdef public Reductions reductions
    cdef int shift
    cdef Repair repair
    cdef Chart chart
    cdef bint has_la21
    cdef State after
    cdef void _apply_kind(self, State state, int kind)
    cdef bint _fits(self, int index, int depth, int words_left)
    cdef int _gold_reduction(self, State state, Gold gold)
    cdef void _look_ahead(self, State state, Gold gold, Move move)
