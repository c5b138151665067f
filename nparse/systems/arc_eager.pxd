from nparse.systems.base cimport Context, Move, Moves, System
from nparse.systems.gold cimport Gold
from nparse.systems.state cimport NONE, ROOT, State

cdef int SHIFT, LEFT, RIGHT, REDUCE, UNATTACHED

cdef class ArcEager(System):
    cdef int _arcs_lost(self, State state, Gold gold, Move move)
    cdef bint _is_trapped(self, State state, Gold gold, Move move)
