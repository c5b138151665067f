cimport cython

cdef int LOWER, FINE, COARSE, INVERSE_POWER, FLAGS, _COLUMNS
cdef int IS_SPACE, IS_LETTER_OR_DIGIT, CLINGS, _IS_DESCRIBED, _TABLE_FLAGS
cdef unsigned long long _MASK, _ODD, _BASE, _INVERSE
cdef unsigned long long[:, ::1] _table

cdef unsigned long long mixed(unsigned long long value, unsigned long long part) noexcept
cdef void _describe(int code)

@cython.final
cdef class Characters:
    cdef readonly str text
    cdef readonly list starts
    cdef Py_ssize_t size
    cdef unsigned long long[:, ::1] cells
    cdef Py_ssize_t start_of(self, Py_ssize_t paragraph) except -1
    cdef void _add_up(self)
