from nparse.transitions.core.base cimport Constraint, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
from nparse.transitions.oracles.eisner cimport IMPOSSIBLE, Eisner

cdef class Chart(Eisner):
    cdef System system
    cdef bint spines
    cdef State after
    cdef Gold gold
    cdef int[::1] fixed_head
    cdef int loss_after(self, State state, Gold gold, Move move)
    cdef void list_nodes(self, State state, Gold gold, Move move)
    cdef void list_buffer(self)
    cdef bint matters(self, int node)
    cdef bint is_free_leaf(self, int node)
    cdef void add_word(self, int node, int head)
    cdef int _add_tree(self, int root)
    cdef void _add_left_spine(self, int root, int root_index)
    cdef void _add_right_spine(self, int root)
