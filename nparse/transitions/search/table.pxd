cdef class TableScorer:
    cdef const float[:, ::1] table, weights
    cdef const float[::1] bias
    cdef float[::1] hidden
    cdef int slots
    cdef object arrays
    cdef void score(self, int[::1] numbers, int start, int count, int stride, float[::1] scores)
