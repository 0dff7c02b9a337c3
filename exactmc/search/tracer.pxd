from exactmc.base.native cimport Big
from exactmc.formula.native cimport Lit, Var
from exactmc.simplifier.native cimport Partition


cdef class Tracer:
    cdef bint takes_tallies  # in place of the trace of a component

    cdef int open_kernel(self, Scope outer, const Var* variables, Scope core, Partition classes) except -1 nogil
    cdef int open_branch(self) except -1 nogil
    cdef int add_settled(self, Scope scope, const Var* variables, int count, Lit decision) except -1 nogil
    cdef int add_model(self, Scope scope, const Var* variables, int count) except -1 nogil
    cdef int add_component(self, int node) except -1 nogil
    cdef int number_table(self, Scope scope, const Var* variables, int count, TruthTable table) except -1 nogil
    cdef int add_tally(self, Scope scope, const Var* variables, int count, BitTally tally) except -1 nogil
    cdef int close_branch(self, bint alive) except -1 nogil
    cdef int abandon_branch(self) except -1 nogil
    cdef int leave(self, Scope scope, Lit decision, bint is_kernel, const Big* total) except -1 nogil
