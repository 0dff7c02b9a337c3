cimport cython
from libc.stdint cimport uint8_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport Cnf, Lit


@cython.final
cdef class Partition:
    cdef vector[Lit] parents        # by variable: a literal equivalent to its positive one
    cdef vector[uint8_t] roles      # a class is represented by its lowest variable of its highest Role
    cdef int merges                 # the number of prime equivalences
    cdef bint contradictory         # some literal is equivalent to its negation

    cdef int reset(self, const uint8_t* roles, int num_vars) except -1 nogil
    cdef Lit find(self, Lit lit) noexcept nogil
    cdef void merge(self, Lit a, Lit b) noexcept nogil
    cdef int substitute(self, Cnf cnf, Cnf core) except -1 nogil
