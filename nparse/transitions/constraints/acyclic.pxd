from nparse.transitions.core.base cimport Constraint, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
from nparse.transitions.core.forest cimport Forest
from nparse.transitions.constraints.required cimport RequiredArcs

cdef class AcyclicArcs(RequiredArcs):
    cdef Forest forest
    cdef int root_child
