cimport cython
from nparse.tokenizer.learned.characters cimport COARSE, FINE, IS_LETTER_OR_DIGIT, IS_SPACE, LOWER, Characters, mixed
from nparse.tokenizer.learned.features cimport LENGTH_UNIT, LEXICON_BITS, MASK, PLACE_UNIT
from nparse.tokenizer.learned.features cimport Lexicon, Rows, contains, has_flag, hash_of, paired, slot_of

cdef unsigned long long _CAPITAL, _SMALL
cdef int[:, ::1] _CLASS_WINDOWS

cdef unsigned long long _sign(int value) noexcept
cdef unsigned long long _gap_kind(Characters text, Py_ssize_t gap)
cdef bint _is_gap(Characters text, Py_ssize_t at)
cdef bint _is_obvious(Characters text, Py_ssize_t gap)

@cython.final
cdef class _Run:
    cdef Characters text
    cdef bint between_spaces
    cdef Py_ssize_t start, end, gap
    cdef bint is_edge(self, Py_ssize_t at)
    cdef void move_to(self, Py_ssize_t gap)

cdef void _add_run_features(Rows rows, Characters text, Py_ssize_t gap, _Run run, Lexicon lexicon)
cdef void _add_word_features(Rows rows, Characters text, Py_ssize_t gap, Lexicon lexicon)
