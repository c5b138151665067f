from nparse.data.hashed_rows cimport HashedRows, extended, extended_by

cdef int FEATURES_PER_WORD, _SHAPE_FRONT, _SHAPE_BACK

cpdef str normalize(str word)
cpdef list word_features(str word)
cdef unsigned long long _key(Py_UCS4 kind, str text, Py_ssize_t start, Py_ssize_t end) noexcept
cdef unsigned long long _shape_key(str word) noexcept
cdef Py_UCS4 _shape_of(Py_UCS4 character) noexcept

cdef class FeatureRows:
    cdef dict _by_name, _vectors
    cdef HashedRows _by_key
