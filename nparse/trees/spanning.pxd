cimport cython

cdef double _FORBIDDEN

@cython.final
cdef class _Groups:
    cdef Py_ssize_t count
    cdef double[:, ::1] gains
    cdef int[:, ::1] targets
    cdef int[::1] group_of
    cdef list rows
