cimport cython
from libcpp.random cimport mt19937_64


@cython.final
cdef class Rng:
    cdef mt19937_64 random

    cdef Limb at_most(self, Limb bound) noexcept nogil
    cdef bint draw(self, const Big* part, const Big* total) noexcept nogil
