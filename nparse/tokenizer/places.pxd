cimport cython

@cython.final
cdef class FoundSentence:
    cdef readonly object tokens
    cdef readonly Py_ssize_t end
    cdef readonly bint ends_paragraph
    cdef bint _is_last_of_paragraph

@cython.final
cdef class Paragraph:
    cdef readonly str source, text
    cdef readonly object origin
    cdef list _shifts, _turning_points, _in_spaced
    cdef list in_source(self, list places, bint are_ends)

@cython.final
cdef class SeenText:
    cdef str source, text
    cdef readonly list paragraphs
    cdef bint _by_lines
    cdef list _places
    cdef object _in_source(self, split, Paragraph paragraph)
    cdef Py_ssize_t _place(self, Py_ssize_t at)
    cdef Py_ssize_t _start(self, Py_ssize_t at)
    cdef Py_ssize_t _end(self, Py_ssize_t at)
