from libc.math cimport exp, log
from nparse.transitions.core.base cimport Constraint, Context, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, State
from nparse.transitions.search.table cimport TableScorer

cdef class Hypothesis:
    cdef public State state
    cdef public Moves moves
    cdef public Constraint constraint
    cdef public Gold gold
    cdef public bint on_gold, mistaken
    cdef public int offset, steps, node, first_row, shared_depth, shared_top
    cdef public double score
    cpdef void list_moves(self, System system)
    cpdef void apply(self, System system, Move move)
    cpdef void judge(self, System system, bint with_costs)

cdef class LockStep:
    cdef public System system
    cdef public list items, live
    cdef Context context
    cdef float[::1] scores
    cdef int kinds, slots, first_cell
    cdef bint keeps_contexts, lists_arcs
    cdef void _run_one_by_one(self, TableScorer scorer)
    cdef int _list_contexts(self)
    cdef bint _get_ready(self, Hypothesis item)
    cdef void _describe(self, Hypothesis item)
    cdef void _read_scores(self, Hypothesis item)
    cdef void _normalize(self, Hypothesis item)
    cdef int _best(self, Hypothesis item)
    cdef void _take(self, Hypothesis item, int index)
    cdef void _step(self)
