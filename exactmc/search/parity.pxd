cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Budget, Ticks
from exactmc.formula.native cimport Cnf
from exactmc.simplifier.native cimport LinearSystem

cdef enum:
    NOT_LINEAR = -3
    NO_SOLUTION = -2


@cython.final
cdef class Parity:
    cdef Components components
    cdef Extractor extractor
    cdef LinearSystem system
    cdef Cnf cnf                    # the component's open clauses
    cdef vector[uint8_t] is_wanted
    cdef Budget budget
    cdef int64_t systems

    cdef int dimension(self, Scope scope, const Component* component, Ticks now) except -1 nogil
    cdef bint is_balanced(self, Scope scope, const Component* component) noexcept nogil
    cdef int solve(self, Scope scope, const Component* component) except -1 nogil
