cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport Lit

cdef struct Block:  # 512 rows, a bit each: every assignment of nine variables
    uint64_t[8] words

cdef struct Place:  # of a literal: the rows that it makes true
    int column      # in every block, for the first nine variables; else the empty column
    int set_in      # or the whole blocks whose index has this bit,
    int clear_in    # or lacks this one


@cython.final
cdef class TruthTable:
    cdef Components components
    cdef bint uses_avx2
    cdef vector[Block] blocks       # a row for each assignment of the component's variables
    cdef vector[Place] places       # by literal

    cdef long long count(self, Scope scope, const Component* component) except -1 nogil
    cdef long long count_rows(self, Scope scope, const Component* component, int counted) noexcept nogil
    cdef int strike(self, Block* blocks, int last, const Lit* lits, int size, Scope scope) noexcept nogil
