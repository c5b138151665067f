cimport cython
from nparse.tokenizer.learned.characters cimport Characters, mixed

cdef int WEIGHT_BITS, LEXICON_BITS, LOWER, FINE, COARSE, LENGTH_UNIT, PLACE_UNIT, _INVERSE_POWER, _FLAGS, _LONGEST_WORD
cdef unsigned long long MASK, _ODD
cdef unsigned long long[::1] _SALTS

cdef unsigned long long hash_of(Characters text, int kind, Py_ssize_t start, Py_ssize_t end)
cdef bint has_flag(Characters text, Py_ssize_t at, int flag)
cdef int slot_of(unsigned long long value, int bits) noexcept
cdef unsigned long long paired(unsigned long long first, unsigned long long second) noexcept

@cython.final
cdef class Rows:
    cdef object array
    cdef int[:, ::1] cells
    cdef Py_ssize_t width, row, column
    cdef void add(self, unsigned long long value)

@cython.final
cdef class Lexicon:
    cdef unsigned char[::1] frequencies, tags, cases
    cdef int frequency(self, Characters text, Py_ssize_t start, Py_ssize_t end)
    cdef int longest(self, Characters text, Py_ssize_t gap, bint ends_there)
    cdef int longest_across(self, Characters text, Py_ssize_t gap)
