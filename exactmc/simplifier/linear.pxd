cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from exactmc.base.native cimport Meter, Ticks
from exactmc.formula.native cimport Cnf, Var

cdef struct Equation:
    vector[Var] variables   # rising
    bint parity             # what they add up to
    Var pivot               # the variable that it has been solved for, or NONE


@cython.final
cdef class LinearSystem:
    cdef Meter meter
    cdef vector[Equation] equations
    cdef vector[int] equation_of            # by clause: the one that it helps to spell out, or NONE
    cdef vector[int] solved                 # the equations with a pivot, in the order in which they got it
    cdef vector[vector[int]] occurrences    # by variable: equations that hold it or once did, perhaps repeated
    cdef vector[int] counts                 # by variable: the unsolved equations that hold it
    cdef priority_queue[int64_t] queue      # the variables to solve for, the rarest first
    cdef vector[Var] sum

    cdef int find(self, Cnf cnf) except -1 nogil
    cdef int add_equation(self, Cnf cnf, const Hashed* clauses, size_t count) except -1 nogil
    cdef int solve(self, const uint8_t* is_wanted, const uint8_t* is_barred, Ticks deadline) except -1 nogil
    cdef int choose_equation(self, Var var, const uint8_t* is_barred) except -2 nogil
    cdef int add_to(self, int index, const Equation* source) except -1 nogil
