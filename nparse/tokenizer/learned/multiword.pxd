cimport cython

@cython.final
cdef class Expansions:
    cdef readonly dict seen
    cdef readonly list regular
    cdef readonly object words
    cdef dict _by_token, _prefix_lengths, _known
    cdef object _find(self, str token)
    cpdef list fitting(self, str form)

cdef object _hash(str text)
