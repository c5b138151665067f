cdef class Promises:
    cdef public int width
    cdef object closed_bits, one
    cdef object push(self, object stack, bint closed)
    cdef int depth(self, object stack)
    cdef int open_items(self, object stack)
    cdef int closed_runs(self, object stack)
    cdef bint is_closed(self, object stack, int place)
    cdef object close(self, object stack, int place)
    cdef int _block_bit(self, int head, int dependent)
    cdef bint is_blocked(self, object stack, int head, int dependent)
    cdef object block(self, object stack, int head, int dependent)
    cdef object _lowest_bits(self, object value, int count)
    cdef object delete(self, object stack, int deleted)
