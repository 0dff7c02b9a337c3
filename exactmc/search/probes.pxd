cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Meter
from exactmc.formula.native cimport Lit, Var


@cython.final
cdef class Probes:
    cdef Components components
    cdef Meter meter
    cdef bint uses_avx2
    cdef int least_vars                 # a component with fewer open variables is not probed
    cdef float most_freedom             # nor is one whose clauses leave more bits than this for each variable
    cdef readonly int64_t implied       # the literals that probes have shown to hold

    cdef vector[Var] variables          # the rest is scratch. The open variables, which are numbered anew by this list
    cdef vector[Lit] renamed            # by literal of the scope
    cdef vector[Lit] pairs, triples     # the open clauses, without their false literals
    cdef vector[Lit] longer             # each after its length
    cdef int num_pairs, num_triples, longer_size
    cdef vector[float] impacts          # by literal: roughly, how much it constrains the rest if it is true
    cdef vector[float] shortened        # by literal: the part of that which is from clauses that stay open
    cdef vector[float] next_impacts
    cdef vector[int64_t] ranked         # the variables, of which the first are probed
    cdef int num_probed
    cdef vector[uint64_t] words
    cdef uint64_t* false_in             # by literal: four words, with a bit for each probe that makes it false
    cdef uint64_t* known                # likewise, before the last sweep
    cdef uint64_t[4] failed             # the probes that have met a conflict, or are not in use

    cdef int run(self, Scope scope, const Component* component) except -1 nogil
    cdef int gather(self, Scope scope, const Component* component) except -1 nogil
    cdef bint is_tight(self) noexcept nogil
    cdef void weigh(self) noexcept nogil
    cdef int choose(self) except -1 nogil
    cdef int propagate(self) noexcept nogil
    cdef void sweep(self) noexcept nogil
    cdef void score(self, Scope scope) noexcept nogil
