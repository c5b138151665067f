from nparse.data.conllu.row_text cimport RowText

cdef list _HEAD_CELLS

cdef class Rows:
    cdef readonly list words
    cdef RowText _text
    cdef RowText _scan
    cdef tuple _split
    cpdef tuple split(self)
    cpdef list column(self, int index)

cdef class TokenRows(Rows):
    cdef list _forms, _misc
    cdef object _multiword
    cdef bint _is_ascii
    cpdef tuple split(self)
    cdef str _text_with(self, list heads, list deprels, tuple fills)
