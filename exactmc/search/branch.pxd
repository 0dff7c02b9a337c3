cimport cython
from libcpp.vector cimport vector

from exactmc.formula.native cimport Var


@cython.final
cdef class Brancher:
    cdef Components components
    cdef float depth_weight         # what a level of the decomposition costs; the best DLCP value earns 1
    cdef float activity_weight      # what the highest conflict activity earns
    cdef bint heeds_merit           # where probes have given one, it alone decides
    cdef vector[float] appearances  # by literal
    cdef vector[Var] candidates

    cdef Var pick(self, Scope scope, const Component* component) except -2 nogil
    cdef void count_appearances(self, Scope scope, const Component* component) noexcept nogil
