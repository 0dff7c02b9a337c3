cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport Lit, Var, lowest_bit, popcount

cdef extern from *:
    ctypedef unsigned long long ClauseSet "unsigned __int128"

ctypedef uint64_t VarSet

cdef enum:
    BIT_VARS = 63       # a count then fits a signed word, and one variable's bit is spare
    BIT_CLAUSES = 128

cdef struct Part:       # of the loaded component: the open clauses, cut down to the open variables
    ClauseSet clauses
    ClauseSet binaries  # the clauses with two open literals, and some that are not in the part
    VarSet variables

cdef struct BitClause:
    VarSet variables
    VarSet positives
    int size
    uint8_t[BIT_VARS] literals


@cython.final
cdef class BitFormula:
    cdef Components components
    cdef Meter meter
    cdef vector[BitClause] clauses
    cdef ClauseSet[2 * BIT_VARS] with_literal
    cdef ClauseSet[BIT_VARS] with_variable
    cdef int[BIT_VARS] weights      # as in a Variable
    cdef VarSet hidden, weighted
    cdef VarSet negatives           # holds the variables that the last `assign` made false, and none that it made true
    cdef VarSet free                # what the last `take_component` found in no clause
    cdef vector[int] numbers        # scratch, by variable of the scope: its occurrences, and then its bit

    cdef int load(self, Scope scope, const Component* component, Part* whole) except -1 nogil
    cdef void number_variables(self, Scope scope, const Component* component) noexcept nogil
    cdef void add_clause(self, Scope scope, const Lit* lits, int size, Part* whole) noexcept nogil
    cdef bint assign(self, Part* part, Lit lit) noexcept nogil
    cdef void drop_pure(self, Part* part) noexcept nogil
    cdef Part take_component(self, Part* rest) noexcept nogil
    cdef Var pick(self, const Part* part) noexcept nogil


cdef inline int num_clauses(ClauseSet clauses) noexcept nogil:
    return popcount(<uint64_t>clauses) + popcount(<uint64_t>(clauses >> 64))


cdef inline int first_clause(ClauseSet clauses) noexcept nogil:
    return lowest_bit(<uint64_t>clauses) if <uint64_t>clauses else 64 + lowest_bit(<uint64_t>(clauses >> 64))


cdef inline Var pop_lowest(VarSet* variables) noexcept nogil:
    cdef Var var = lowest_bit(variables[0])
    variables[0] &= variables[0] - 1
    return var
