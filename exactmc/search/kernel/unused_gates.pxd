cimport cython
from libc.stdint cimport uint8_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport Cnf, Var
from exactmc.base.native cimport Meter, Ticks


@cython.final
cdef class UnusedGates:
    cdef Meter meter
    cdef vector[uint8_t] states     # by variable: see the enum
    cdef vector[int] starts         # by literal: where its clauses start in `occurrences`
    cdef vector[int] occurrences
    cdef vector[uint8_t] removed    # by clause
    cdef vector[uint8_t] marks      # by literal
    cdef vector[Var] queue

    cdef int find(self, Cnf cnf, Ticks deadline) except -1 nogil
    cdef int connect(self, Cnf cnf) except -1 nogil
    cdef bint is_unused(self, Cnf cnf, Var var) noexcept nogil
    cdef int strip(self, Cnf cnf, Cnf rest) except -1 nogil

cdef enum State:
    STAYS       # it must not be dropped
    QUEUED
    IN_USE
    DROPPED
