cdef str _BLANK_CELLS, _JOINT
