cdef int WIDTH, FORM, LEMMA, HEAD, DEPREL, DEPS

cdef class RowText:
    cdef readonly str text
    cdef readonly int filled, blank
    cdef readonly bint has_graph
    cpdef list scan(self)
