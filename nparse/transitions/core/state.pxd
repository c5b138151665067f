from nparse.transitions.core.arrays cimport IntList

cdef int NONE, ROOT, IN_BUFFER, ON_STACK, REMOVED
cdef int NOTES, WORD_FIELDS
cdef unsigned long long MASK, MULTIPLIER

cdef class State:
    cdef public int length, depth, front, end
    cdef public int[::1] stack, buffer, heads, place, leftmost, rightmost
    cdef public object memory
    cdef int[::1] cells, notes
    cdef unsigned long long arcs_hash

    cpdef int s(self, int index)
    cpdef int b(self, int index)
    cpdef int words_left(self)
    cpdef bint in_buffer(self, int node)
    cpdef bint on_stack(self, int node)
    cpdef int left_child(self, int node)
    cpdef int right_child(self, int node)
    cpdef int note(self, int node, int index)
    cpdef void set_note(self, int node, int index, int value)
    cpdef void shift(self)
    cpdef void remove(self, int index)
    cpdef void swap(self)
    cpdef void attach(self, int head, int dependent)
    cdef void detach(self, int dependent, int earlier_sibling)
    cdef unsigned long long _hash_of(self, int head, int dependent)
    cdef void exchange_stack(self, int note)
    cdef int top_of(self, int word)
    cdef void join(self, int head, int dependent)
    cdef unsigned long long stamp(self)
    cpdef void copy_from(self, State other)
    cpdef void copy_live_from(self, State other, int lowest=*)
    cdef void save_cell(self, int position, IntList store)
    cdef void load_cell(self, int position, IntList store, int start)
    cdef void _copy_word(self, State other, int word)
    cdef void _copy_scalars(self, State other)
    cpdef unsigned long long signature(self, bint local)
    cdef unsigned long long stack_hash(self, unsigned long long below, int start, int end)
    cdef unsigned long long signature_from(self, unsigned long long stack, bint local)
