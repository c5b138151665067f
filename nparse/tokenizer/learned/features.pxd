cimport cython
from nparse.tokenizer.learned.characters cimport FLAGS, INVERSE_POWER, LOWER, Characters, mixed

cdef int WEIGHT_BITS, LEXICON_BITS, LENGTH_UNIT, PLACE_UNIT, _LONGEST_WORD
cdef unsigned long long MASK, _ODD
cdef unsigned long long[::1] _SALTS

cdef unsigned long long hash_of(Characters text, int kind, Py_ssize_t start, Py_ssize_t end)
cdef unsigned long long _hash_within(Characters text, int kind, Py_ssize_t start, Py_ssize_t end) noexcept
cdef bint has_flag(Characters text, Py_ssize_t at, int flag)
cdef int slot_of(unsigned long long value, int bits) noexcept
cdef unsigned long long paired(unsigned long long first, unsigned long long second) noexcept
cdef bint contains(unsigned long long[::1] ordered, unsigned long long value)

@cython.final
cdef class Rows:
    cdef object array
    cdef int[::1] _cells
    cdef Py_ssize_t _width, _filled, _column
    cdef void add(self, unsigned long long value) noexcept

@cython.final
cdef class Lexicon:
    cdef unsigned char[::1] frequencies, tags, cases, _known_bits
    cdef int frequency(self, Characters text, Py_ssize_t start, Py_ssize_t end) noexcept
    cdef int longest(self, Characters text, Py_ssize_t gap, bint ends_there) noexcept
    cdef int longest_across(self, Characters text, Py_ssize_t gap) noexcept
