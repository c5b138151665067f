from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.reductions cimport Reductions
from nparse.transitions.core.state cimport NONE, State

cdef class Repair:
    cdef Reductions reductions
    cdef bint single_root
    cdef int depth, loss, lost_at_start
    cdef int[::1] stack, target, missing, closed, needy, alive
    cdef void load(self, State state, Gold gold)
    cdef void close(self, int word)
    cdef void require_dependent(self, int word)
    cdef void block(self, int head, int dependent)
    cdef int finish(self, State state, Gold gold)
    cdef int _choose(self, bint buffer_is_empty)
    cdef void _reduce(self, Gold gold, int index)
