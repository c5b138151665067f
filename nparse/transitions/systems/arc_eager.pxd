from nparse.transitions.core.base cimport Constraint, Context, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
from nparse.transitions.core.eager_moves cimport LEFT, REDUCE, RIGHT, SHIFT, UNATTACHED

cdef class ArcEager(System):
    cdef int _arcs_lost(self, State state, Gold gold, Move move)
    cdef bint _is_trapped(self, State state, Gold gold, Move move)
