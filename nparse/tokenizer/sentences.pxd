cdef str _JOINT
