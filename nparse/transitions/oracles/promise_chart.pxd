from nparse.transitions.core.base cimport Constraint, Move, Moves, System
from nparse.transitions.core.gold cimport Gold
from nparse.transitions.core.state cimport NONE, ROOT, State
from nparse.transitions.core.promises cimport Promises
from nparse.transitions.oracles.chart cimport Chart
from nparse.transitions.oracles.eisner cimport IMPOSSIBLE

cdef class PromiseChart(Chart):
    cdef Promises promises
    cdef int[::1] closed, blocked_below, blocked_from_below
