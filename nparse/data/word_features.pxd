cpdef str normalize(str word)
cpdef list word_features(str word)

cdef class FeatureRows:
    cdef dict _features, _vectors, _known
    cdef bytes _look_up(self, str word)
