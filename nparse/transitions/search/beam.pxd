from nparse.transitions.core.arrays cimport IntList
from nparse.transitions.core.base cimport Move, System
from nparse.transitions.search.deep_stacks cimport DeepStacks
from nparse.transitions.search.lockstep cimport Hypothesis, LockStep
from nparse.transitions.core.state cimport NONE

cdef class Agenda:
    cdef public list items
    cdef list spare, unused
    cdef int size
    cdef public bint pruned, done
    cdef public double violation
    cdef public list rivals

cdef class Beam(LockStep):
    cdef public list agendas
    cdef int width, candidates
    cdef bint normalizes, copies_all, shares_stacks, has_offsets
    cdef float[::1] offsets
    cdef DeepStacks deep_stacks
    cdef IntList parents, choices
    cdef int[::1] sources, indices
    cdef double[::1] keys
    cdef unsigned long long[::1] signatures
    cdef void _list_candidates(self, Agenda agenda)
    cdef int _pop_best(self)
    cdef bint _extend(self, Agenda agenda, int candidate)
    cdef Hypothesis _blank_item(self, Agenda agenda, Hypothesis source)
    cdef void _fill(self, Agenda agenda)
