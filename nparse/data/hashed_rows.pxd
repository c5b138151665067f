cimport cython

cdef unsigned long long _MASK, _MULTIPLIER
cdef int _KEY, _ROW

cdef unsigned long long extended(unsigned long long key, Py_UCS4 character) noexcept
cdef unsigned long long extended_by(unsigned long long key, str text, Py_ssize_t start, Py_ssize_t end) noexcept

@cython.final
cdef class HashedRows:
    cdef unsigned long long[:, ::1] _table
    cdef Py_ssize_t _last_place
    cdef Py_ssize_t row_of(self, unsigned long long key) noexcept
    cdef void look_up(self, unsigned long long[:, ::1] keys, long long[:, ::1] rows)
    cdef Py_ssize_t _first_place(self, unsigned long long key) noexcept
    cdef Py_ssize_t _place(self, unsigned long long key) noexcept
