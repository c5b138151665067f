from nparse.transitions.core.state cimport NONE, ROOT

cdef int IN_CYCLE, UNSEEN, ON_PATH

cdef class Forest:
    cdef int[::1] heads, tops, counts
    cdef unsigned long long stamp
    cdef int find_tops(self)
