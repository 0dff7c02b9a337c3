cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from exactmc.cnf cimport Lit
from exactmc.search.components cimport Component, Components
from exactmc.search.scope cimport Scope

cdef struct Cube:   # the rows that a literal makes true
    uint64_t bits   # of every word, for the first six variables
    int set_in      # or the words whose index has this bit,
    int clear_in    # or lacks this one


@cython.final
cdef class TruthTable:
    cdef Components components
    cdef vector[uint64_t] words     # a bit for each assignment of the component's variables
    cdef vector[Cube] cubes         # by literal

    cdef long long count(self, Scope scope, const Component* component) except -1 nogil
    cdef int strike(self, Scope scope, const Lit* lits, int size) noexcept nogil
