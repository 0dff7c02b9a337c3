cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from exactmc.formula.native cimport Cnf, Var
from exactmc.base.native cimport Meter, Ticks

ctypedef pair[uint64_t, int] Hashed  # the index of a clause or a row, behind a hash of its variables


@cython.final
cdef class Gauss:
    cdef Meter meter
    cdef vector[Hashed] hashed      # sorted, so that equal sets of variables are neighbours
    cdef Cnf xors                   # each says that an odd number of its literals is true
    cdef vector[int] columns        # by variable, or NONE
    cdef vector[Var] variables      # by column
    cdef vector[uint64_t] matrix    # a row for each XOR: a bit for each column
    cdef vector[uint8_t] parities   # by row: what its variables add up to
    cdef vector[int] pivots         # by row: a column that no other row has, or NONE
    cdef size_t stride              # the words of a row

    cdef int run(self, Cnf cnf, Ticks budget) except -1 nogil
    cdef int find_xors(self, Cnf cnf) except -1 nogil
    cdef uint64_t forbidden(self, Cnf cnf, int base, uint64_t hash) noexcept nogil
    cdef int fill(self) except -1 nogil
    cdef int reduce(self, Ticks deadline) except -1 nogil
    cdef int conclude(self, Cnf cnf) except -1 nogil

    cdef inline uint64_t* row(self, size_t index) noexcept nogil:
        return self.matrix.data() + index * self.stride
