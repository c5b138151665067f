cdef class Reductions:
    cdef public tuple names
    cdef public int count, depth, degree
    cdef public int[::1] head, dependent
