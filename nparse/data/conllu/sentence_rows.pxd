from nparse.data.conllu.row_text cimport RowText

cdef class Rows:
    cdef readonly list words
    cdef RowText _text
    cdef RowText _scan
    cdef tuple _split
    cpdef tuple split(self)
    cpdef list column(self, int index)
