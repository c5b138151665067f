cimport cython
from nparse.data.word_features cimport normalize

cdef int RARE
cdef double _KNOWN_BONUS, _SEEN_BONUS

@cython.final
cdef class _Edit:
    cdef int case, number
    cdef str prefix, suffix, new_prefix, new_suffix
    cdef bint fits(self, str text)
    cdef str apply(self, str text)

cdef class _Options:
    cdef list seen, edits, cased

@cython.final
cdef class LemmaRules:
    cdef dict _counts, _by_last_letter, _forms_of, _known
    cdef str _best(self, _Options options, float[:, :] scores, Py_ssize_t row)
    cdef object _look_up(self, str word)
    cdef int _class_of(self, _Options options, str lemma)
    cdef _Options _with_edits(self, str form)
