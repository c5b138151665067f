cdef class IntList:
    cdef public int[::1] cells
    cdef public int size
    cpdef void append(self, int value)
