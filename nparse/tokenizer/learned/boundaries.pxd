from nparse.tokenizer.learned.characters cimport CLINGS, FLAGS, IS_SPACE, Characters

cdef bint _has_flag(Characters text, Py_ssize_t at, int flag) except -1
cdef Py_ssize_t _at(list numbers, Py_ssize_t index) except? -1
cdef object _sentence_of(list starts, list ends, dict words, Py_ssize_t first, Py_ssize_t end, Py_ssize_t origin)
