cimport cython

cdef int WIDTH, FORM, LEMMA, HEAD, DEPREL, DEPS, _LARGEST_ID, _UNTIDY
cdef list _HEAD_CELLS

cdef Py_ssize_t _next_word_row(str text, Py_ssize_t at) except -1

@cython.final
cdef class _RowId:
    cdef Py_UCS4 mark
    cdef int first, last
    cdef Py_ssize_t read(self, str text, Py_ssize_t start) noexcept

@cython.final
cdef class RowText:
    cdef readonly str text
    cdef readonly int filled, blank
    cdef readonly bint has_graph
    cpdef list scan(self)
    cdef Py_ssize_t _scan_cells(self, Py_ssize_t at, list words) except? -1
