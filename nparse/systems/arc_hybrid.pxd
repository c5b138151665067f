from nparse.systems.base cimport Context, Move, Moves, System
from nparse.systems.gold cimport Gold
from nparse.systems.required cimport RequiredArcs
from nparse.systems.state cimport NONE, ROOT, State

cdef int SHIFT, LEFT, RIGHT

cdef class ArcHybrid(System):
    pass
