from nparse.transitions.core.base cimport Constraint, Context, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.constraints.required cimport RequiredArcs
from nparse.transitions.core.state cimport NONE, ROOT, State

cdef int SHIFT, LEFT, RIGHT

cdef class ArcHybrid(System):
    cdef bint shows_pairs

cdef void _describe_pair(int top, int front, Context context)
