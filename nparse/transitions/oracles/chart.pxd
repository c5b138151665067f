from nparse.transitions.core.base cimport Constraint, Move, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State

cdef int IMPOSSIBLE

cdef class Chart:
    cdef System system
    cdef bint spines
    cdef State after
    cdef int size
    cdef int[::1] nodes, fixed_head, barred_end, cells
    cdef int loss_after(self, State state, Gold gold, Move move)
    cdef void _add_node(self, int node, int head)
    cdef int _add_tree(self, Gold gold, int root)
    cdef int _weight(self, Gold gold, int head, int dependent)
    cdef int _lowest_loss(self, Gold gold)
