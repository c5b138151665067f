cimport cython
from libc.math cimport log
from nparse.data.word_features cimport normalize

cdef int RARE, _LOWER, _KEEP
cdef double _KNOWN_BONUS, _SEEN_BONUS

@cython.final
@cython.no_gc
cdef class _Edit:
    cdef int case, number
    cdef double penalty
    cdef str prefix, suffix, new_prefix, new_suffix
    cdef Py_ssize_t growth
    cdef bint fits(self, str text)
    cdef bint may_fit_start(self, str lower)
    cdef str apply(self, str text)

@cython.final
@cython.no_gc
cdef class _Options:
    cdef str form, lower
    cdef list edits, _cases
    cdef tuple seen
    cdef str text_for(self, _Edit edit)
    cdef int class_of(self, str lemma)

cdef dict _without_slips(dict counts)

@cython.final
cdef class LemmaRules:
    cdef list _cases
    cdef object _known_forms
    cdef dict _counts, _by_last_letter, _by_ends, _usual_by_ends, _forms_of, _sure, _known
    cdef str _best(self, _Options options, float[:, :] scores, Py_ssize_t row)
    cdef object _look_up(self, str word)
    cdef _Options _options(self, str form, str lower, bint only_usual)
