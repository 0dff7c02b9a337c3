cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport Cnf, Lit, Var

cpdef enum Fate:
    KEPT        # still in the formula
    FIXED       # the same in every model
    MERGED      # equivalent to another variable's literal
    FREE        # in no clause, and counted
    DROPPED     # in no clause, and hidden
    ELIMINATED  # resolved away, being defined or hidden


@cython.final
cdef class Record:
    cdef vector[uint8_t] fates      # by the user's variable
    cdef vector[int] images         # what the positive literal became: see `remove`
    cdef vector[Var] removed        # in the order of removal
    cdef Cnf definitions            # of eliminated variables: their positive clauses, less that literal
    cdef Cnf sums                   # of those that a pivot eliminated: literals of which an even number is true
    cdef public object factor       # symmetry has left one model for this many
    cdef readonly tuple symmetries  # each a BrokenSymmetry, in the order of their breaking
    cdef readonly int num_free

    cdef int remove(self, Var var, Fate fate, int image) except -1 nogil
    cdef Lit follow(self, Lit lit) noexcept nogil
    cdef int extend(self, uint64_t* signs, const uint64_t* members_end) except -1
    cdef int undo(self, uint64_t* signs, int first, int end, int clause) noexcept nogil
    cdef Record copy(self)
