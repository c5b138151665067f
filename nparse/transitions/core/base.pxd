cimport cython
from nparse.transitions.core.arrays cimport IntList
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State

cdef int FLAG_VALUES, FIRST_WORD_ROW

cdef class Move:
    cdef public int kind, head, dependent, anchor, cost, cell
    cdef public double score
    cdef bint is_detour

cdef class Moves:
    cdef list pool
    cdef public int count
    cpdef void add(self, int kind, int head=*, int dependent=*, int anchor=*)
    cpdef Move at(self, int index)
    cdef int keep(self, int index, int kept)

cdef class Context:
    cdef public IntList rows
    cdef int word_slots, flag_slots, words, flags, offset
    cdef State state
    cdef void _add(self, int node)
    cdef int row_of(self, int node)
    cpdef void word(self, int node)
    cdef void word_if_room(self, int node)
    cpdef void flag(self, int value)
    cpdef void amount(self, int value)
    cdef void close(self)

cdef class Constraint:
    cpdef bint allows(self, State state, Move move)
    cpdef void restrict(self, State state, Moves moves)
    cpdef void update(self, State state, Move move)

cdef class System:
    cdef public tuple kinds
    cdef public bint single_root, root_last, local, shows_children
    cdef public int word_slots, flag_slots
    cpdef State start(self, int length)
    cpdef void list_moves(self, State state, Moves moves)
    cpdef void apply(self, State state, Move move)
    cpdef void describe(self, State state, Move move, Context context)
    cpdef bint is_correct(self, State state, Gold gold, Move move)
    cpdef int cost(self, State state, Gold gold, Move move)
    cpdef int steering_cost(self, State state, Gold required, Move move)
    cpdef bint is_detour(self, State state, Gold gold, Move move)
    cpdef bint may_explore(self, State state, Gold gold, Move move)
    cpdef bint may_attach_to_root(self, State state)
