cimport cython
from nparse.tokenizer.learned.characters cimport IS_LETTER_OR_DIGIT, IS_SPACE, Characters, mixed

cdef int WEIGHT_BITS, _LEXICON_BITS, _LOWER, _FINE, _COARSE, _LONGEST_WORD, _LENGTH_UNIT, _PLACE_UNIT
cdef int _REACH, _FORM, _FIRST, _KIND, _SPACE
cdef unsigned long long _MASK, _ODD, _CAPITAL, _SMALL
cdef unsigned long long[::1] _SALTS
cdef int[:, ::1] _CLASS_WINDOWS, _STEPS

cdef unsigned long long _hash(Characters text, int kind, Py_ssize_t start, Py_ssize_t end)
cdef bint _has(Characters text, Py_ssize_t at, int flag)
cdef int _slot(unsigned long long value, int bits) noexcept
cdef unsigned long long _pair(unsigned long long first, unsigned long long second) noexcept
cdef unsigned long long _sign(int value) noexcept
cdef unsigned long long _gap_kind(Characters text, Py_ssize_t gap)
cdef bint _is_gap(Characters text, Py_ssize_t at)
cdef bint _is_obvious(Characters text, Py_ssize_t gap)
cdef bint _contains(unsigned long long[::1] ordered, unsigned long long value)

@cython.final
cdef class _Rows:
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

@cython.final
cdef class _Run:
    cdef Characters text
    cdef bint between_spaces
    cdef Py_ssize_t start, end, gap
    cdef bint is_edge(self, Py_ssize_t at)
    cdef void move_to(self, Py_ssize_t gap)

cdef void _add_run_features(_Rows rows, Characters text, Py_ssize_t gap, _Run run, Lexicon lexicon)
cdef void _add_word_features(_Rows rows, Characters text, Py_ssize_t gap, Lexicon lexicon)

@cython.final
cdef class Tokens:
    cdef unsigned long long[:, ::1] columns
    cdef int[::1] rows
    cdef void _describe(self, int row, Characters text, Py_ssize_t start, Py_ssize_t end, Lexicon lexicon)
    cdef void _add_features(self, _Rows rows, int row, unsigned long long name)
