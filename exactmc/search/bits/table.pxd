cimport cython

cdef enum:
    TOO_LARGE = -1  # in place of a count


@cython.final
cdef class SparseTable:
    cdef BitFormula formula
    cdef vector[Block] true_in      # by literal: the rows that make it true. Empty, unless it is in the present table
    cdef vector[Block] allowed      # by literal of an outer variable: the rows in which it may be false
    cdef VarSet tallied             # the variables whose models are wanted
    cdef long long[BIT_VARS] doubled  # by variable: twice its models, so far

    cdef long long count(self, const Part* part, long long* trues) noexcept nogil
    cdef VarSet choose_outer(self, const Part* part, VarSet candidates, ClauseSet* taken) noexcept nogil
    cdef int place(self, VarSet variables, int bit) noexcept nogil
    cdef void strike(self, const Part* part, VarSet outer) noexcept nogil
    cdef long long total(self, VarSet outer, int num_hidden, int quad) noexcept nogil
    cdef void tally(self, const Quad* rows, int times, VarSet outer, int quad) noexcept nogil
