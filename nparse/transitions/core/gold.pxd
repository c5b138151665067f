from nparse.transitions.core.forest cimport Forest
from nparse.transitions.core.state cimport NONE, State

cdef class Gold:
    cdef public int length
    cdef public bint derivable
    cdef public int[::1] heads, first_child, next_sibling, order
    cdef int[::1] essentials, missing
    cdef Forest _forest
    cdef public object memory
    cdef int even_front, odd_front

    cdef Forest forest(self)
    cpdef bint is_wrong(self, int head, int dependent)
    cpdef int errors(self, State state, bint counts_unknown)
    cpdef int pending(self, State state, int node)
    cpdef int children_in_buffer(self, State state, int node)
    cpdef int children_on_stack(self, State state, int node)
    cpdef int essential(self, int front, int index)
    cdef void _collapse_buffer(self, int front, int start)
