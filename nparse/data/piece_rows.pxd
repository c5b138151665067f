cdef list _longest_pieces(str text, dict rows)
