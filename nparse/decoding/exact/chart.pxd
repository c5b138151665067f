from libc.math cimport exp, log
from nparse.transitions.systems.arc_hybrid cimport LEFT, RIGHT, SHIFT

cdef int ARC, BARRED, DEEP
cdef double IMPOSSIBLE, NEGLIGIBLE

cdef class Chart:
    cdef bint unambiguous, sums
    cdef int size
    cdef const float[:, :] weights
    cdef int[::1] positions, first, after
    cdef double[::1] terms
    cdef double[:, :, :, ::1] items, moved, shares
    cdef double[:, ::1] counts
    cdef void _lay_out(self, object positions)
    cdef int _row(self, int depth, int ending) noexcept
    cdef double _list_terms(self, int depth, int ending, int top, int front) noexcept
    cdef double _item(self, int depth, int ending, int top, int front) noexcept
    cdef double _either(self, double one, double other) noexcept
    cdef void _fill_cell(self, int depth, int top, int front) noexcept
    cdef void _follow(self, int depth, int ending, int top, int front, list heads)
    cdef int _best_ending(self, int depth, int kind, int top, int front) noexcept
    cdef double _joined(self, double one, double other) noexcept
    cdef void _spread_cell(self, int depth, int top, int front) noexcept
    cdef void _spread_item(self, int depth, int ending, int top, int front, double share) noexcept

cdef int _pair(int top, int front) noexcept
