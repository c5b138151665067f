from nparse.transitions.core.arrays cimport IntList
from nparse.transitions.core.state cimport NONE, State
from nparse.transitions.search.lockstep cimport Hypothesis

cdef class DeepStacks:
    cdef int reach
    cdef IntList store, starts, below
    cdef list hashes
    cdef void rebalance(self, Hypothesis item)
    cdef unsigned long long signature(self, Hypothesis item)
