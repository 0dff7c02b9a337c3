cimport cython
from libcpp.vector cimport vector

from exactmc.base.native cimport Ticks
from exactmc.formula.native cimport Cnf, Lit, Var
from exactmc.simplifier.native cimport Problem


@cython.final
cdef class Extractor:
    cdef Components components
    cdef vector[Var] numbers        # by variable of the scope: its place in the last component, if it is in that
    cdef const Var* variables       # of that component, while it is being copied
    cdef int num_vars

    cdef int number(self, Scope scope, const Component* component) except -1 nogil
    cdef int copy_clauses(self, Scope scope, const Component* component, Cnf cnf) except -1 nogil
    cdef int copy_clause(self, const Lit* lits, int size, Cnf cnf) except -1 nogil
    cdef Problem problem(self, Scope scope, const Component* component)

    cdef inline bint holds(self, Lit lit) noexcept nogil:
        cdef Var number = self.numbers[lit >> 1]
        return number < self.num_vars and self.variables[number] == lit >> 1

    cdef inline Lit renamed(self, Lit lit) noexcept nogil:
        return 2 * self.numbers[lit >> 1] + (lit & 1)


cdef inline Ticks size_of(const Component* component) noexcept nogil:
    """Roughly the ticks of one pass over it."""
    return component.num_vars + 2 * <Ticks>component.num_binaries + 4 * <Ticks>component.num_clauses
