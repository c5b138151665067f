from nparse.transitions.core.state cimport NONE, ROOT

cdef int IMPOSSIBLE

cdef class Eisner:
    cdef int size
    cdef bint single_root, buries_heads, has_spans
    cdef int[::1] nodes, barred_end, needy, span_first, span_last, keeps_inside, cells
    cdef void clear(self, int length)
    cdef void add_node(self, int node)
    cdef int weight(self, int head, int dependent)
    cdef bint _may_start(self, int head, int dependent, int start)
    cdef bint _may_end(self, int head, int dependent, int end)
    cdef int lowest_loss(self)
