from exactmc.formula.native cimport Lit, Var
from exactmc.simplifier.native cimport Partition


cdef class Tracer:
    cdef int open_kernel(self, Scope core, Partition classes) except -1 nogil
    cdef int open_branch(self) except -1 nogil
    cdef int add_component(self, int node) except -1 nogil
    cdef int close_branch(self, Scope scope, const Var* variables, int count, Lit decision, bint alive) except -1 nogil
    cdef int leave(self, Scope scope, Lit decision) except -1 nogil
