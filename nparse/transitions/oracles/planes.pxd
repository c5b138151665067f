cimport cython
from nparse.transitions.core.arrays cimport IntList
from nparse.transitions.core.base cimport Moves
from nparse.transitions.core.forest cimport Forest
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State

cdef int ON_OTHER_STACK

@cython.final
cdef class Planes:
    cdef int[::1] left, right, first_crossing, planes, waiting
    cdef IntList crossings
    cdef State after, later
    cdef Moves moves
    cdef unsigned long long judged
    cdef int judged_loss
    cdef bint _starts_within(self, int arc, int other)
    cdef int loss_now(self, State state, Gold gold)
    cdef int loss(self, State state, Gold gold)
    cdef bint _is_reachable(self, State state, int arc)
    cdef bint _fits(self, State state, int arc, int plane)
    cdef int _conflicts(self, State state, int first)
