cimport cython
from nparse.tokenizer.learned.characters cimport FINE, IS_SPACE, LOWER, Characters, mixed
from nparse.tokenizer.learned.features cimport LEXICON_BITS, Lexicon, Rows, contains, has_flag, hash_of, paired, slot_of

cdef int _REACH, _FORM, _SHAPE, _FIRST, _KIND, _CASE, _SUFFIX, _SPACE
cdef int[:, ::1] _STEPS

@cython.final
cdef class Tokens:
    cdef unsigned long long[:, ::1] columns
    cdef int[::1] rows
    cdef void _describe(self, int row, Characters text, Py_ssize_t start, Py_ssize_t end, Lexicon lexicon)
    cdef unsigned long long _end_kind(self, int row)
    cdef void _add_features(self, Rows rows, int row, unsigned long long name)
