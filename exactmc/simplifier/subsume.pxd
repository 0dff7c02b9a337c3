cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport Cnf, Lit
from exactmc.base.native cimport Meter, Ticks


@cython.final
cdef class Subsumer:
    cdef Meter meter
    cdef Cnf kept
    cdef vector[int] order          # the clauses, shortest first
    cdef vector[int] frequency      # by variable
    cdef vector[int] heads          # by variable: the last kept clause filed under it, its rarest
    cdef vector[int] links          # by kept clause: the one before it under the same variable
    cdef vector[int64_t] signatures  # by kept clause: a bit for each of its variables, modulo 64
    cdef vector[uint8_t] marks      # by literal: in the clause at hand

    cdef int run(self, Cnf cnf, Ticks deadline) except -1 nogil
    cdef int sort_by_size(self, Cnf cnf) except -1 nogil
    cdef bint is_subsumed(self, const Lit* lits, int size) noexcept nogil
