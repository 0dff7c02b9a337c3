"""What a search tells a listener who wants its trace. Counting has none.

A traced search must run in one go, without truth tables or a support.
"""


cdef class Tracer:
    cdef int open_kernel(self, Scope core, Partition classes) except -1 nogil:
        return 0

    cdef int open_branch(self) except -1 nogil:
        return 0

    cdef int add_component(self, int node) except -1 nogil:
        """A finished component of the open branch, by the number that `leave` gave it."""
        return 0

    cdef int close_branch(self, Scope scope, const Var* variables, int count, Lit decision, bint alive) except -1 nogil:
        return 0

    cdef int leave(self, Scope scope, Lit decision) except -1 nogil:
        """A frame is finished; `decision` is its first. Returns a number, which the cache keeps."""
        return 0
