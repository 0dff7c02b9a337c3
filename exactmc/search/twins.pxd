cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Budget, Ticks
from exactmc.formula.native cimport Lit


@cython.final
cdef class Twins:
    cdef Extractor extractor
    cdef vector[Lit] stack  # those of the frames under way, end to end
    cdef Ticks stake        # a branch must have cost this many times what a look for its twins may waste; or NONE
    cdef Budget budget
    cdef int64_t found, turns

    cdef bint is_due(self, const Component* component, Ticks cost, Ticks now) noexcept nogil
    cdef int find(self, Scope scope, const Component* component, Lit decision, Ticks cost) except -1 nogil
    cdef int should_turn(self, Scope scope, const Component* component, Lit decision, Ticks cost) except -1 nogil
    cdef Lit likelier(self, Scope scope, const Component* component, Lit decision) noexcept nogil
