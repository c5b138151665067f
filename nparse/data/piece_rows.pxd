cimport cython
from nparse.data.hashed_rows cimport HashedRows, extended
from nparse.data.word_features cimport normalize

cdef int _LONGEST_PIECE, _CHARACTERS_AT_EACH_END

@cython.final
cdef class PieceRows:
    cdef HashedRows _rows
    cdef dict _spellings
    cdef bint _respells_ascii
    cdef str _spelled(self, str word)
    cdef list _longest_pieces(self, str text, unsigned long long[::1] keys)
