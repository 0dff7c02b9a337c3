from exactmc.formula.native cimport Lit, Var
from exactmc.simplifier.native cimport Partition


cdef class Tracer:
    cdef int open_kernel(self, Scope outer, const Var* variables, Scope core, Partition classes) except -1 nogil
    cdef int open_branch(self) except -1 nogil
    cdef int add_settled(self, Scope scope, const Var* variables, int count, Lit decision) except -1 nogil
    cdef int add_model(self, Scope scope, const Var* variables, int count) except -1 nogil
    cdef int add_component(self, int node) except -1 nogil
    cdef int close_branch(self, bint alive) except -1 nogil
    cdef int leave(self, Scope scope, Lit decision, bint is_kernel) except -1 nogil
