"""What a search tells a listener who writes its decisions and kernels as they happen. Counting has none."""


cdef class Tracer:
    cdef int open_kernel(self, Scope outer, const Var* variables, Scope core, Partition classes) except -1 nogil:
        """The core's variables are these of the outer scope, in their order."""
        return 0

    cdef int open_branch(self) except -1 nogil:
        return 0

    cdef int add_settled(self, Scope scope, const Var* variables, int count, Lit decision) except -1 nogil:
        """The branch has been split. Those of the variables that are assigned or free are in no component."""
        return 0

    cdef int add_model(self, Scope scope, const Var* variables, int count) except -1 nogil:
        """The solver's model is the only one of the branch that counts."""
        return 0

    cdef int add_component(self, int node) except -1 nogil:
        """A finished component of the open branch, by its number."""
        return 0

    cdef int close_branch(self, bint alive) except -1 nogil:
        return 0

    cdef int leave(self, Scope scope, Lit decision, bint is_kernel) except -1 nogil:
        """A frame is finished; `decision` is its first. Returns a number, which the cache keeps."""
        return 0
