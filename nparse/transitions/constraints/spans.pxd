from nparse.transitions.core.base cimport Constraint, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State

cdef int ANY_WORD, ROOT_ONLY, NO_WORD

cdef class SpanTable:
    cdef int[::1] first, last, mode
    cdef bint is_together(self, int word, int other)
    cdef bint has_root_only(self, int word)
    cdef bint is_closed_to(self, int head, int dependent)
    cdef bint reaches_out(self, State state, int word)
    cdef int entered_word(self, State state, int word)
    cdef bint has_other_headless(self, State state, int word)
    cdef bint breaks(self, State state, int head, int dependent)
