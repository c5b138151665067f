from nparse.transitions.core.base cimport Constraint, Move
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State

cdef class RequiredArcs(Constraint):
    cdef int length
    cdef bint single_root
    cdef int[::1] heads, first_dependent, last_dependent
    cdef bint permits(self, int head, int dependent)
    cdef bint may_pop(self, State state)
    cdef bint may_push(self, State state)
