cdef int FEATURES_PER_WORD
cdef unsigned long long _MULTIPLIER

cpdef str normalize(str word)
cpdef list word_features(str word)
cdef unsigned long long _mixed(unsigned long long key, Py_UCS4 character) noexcept
cdef unsigned long long _hash(Py_UCS4 kind, str text, Py_ssize_t start, Py_ssize_t end)
cdef unsigned long long _shape_hash(str word)
cdef Py_UCS4 _shape_of(Py_UCS4 character) noexcept

cdef class FeatureRows:
    cdef dict _by_name, _vectors
    cdef unsigned long long[:, ::1] _table
    cdef Py_ssize_t _mask
    cdef void _look_up(self, unsigned long long[:, ::1] keys, long long[:, ::1] rows)
    cdef Py_ssize_t _place(self, unsigned long long key)
