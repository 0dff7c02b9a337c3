cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Var


@cython.final
cdef class Batch:
    cdef readonly int size
    cdef size_t num_vars
    cdef vector[uint64_t] words     # for each 64 models, a word of signs for each of the user's variables
    cdef vector[Var] origins        # by variable of the problem: the user's, or NONE
    cdef vector[Var] shown

    cdef inline void set(self, Var var, int model, bint sign) noexcept nogil:
        cdef uint64_t* word = &self.words[(model >> 6) * self.num_vars + var]
        word[0] = (word[0] & ~(1ULL << (model & 63))) | <uint64_t>sign << (model & 63)

    cdef inline void give(self, Var var, int model, bint sign) noexcept nogil:
        """As `set`, for a variable of the problem."""
        if self.origins[var] != NONE:
            self.set(self.origins[var], model, sign)

    cdef inline void move(self, int source, int target) noexcept nogil:
        """A model's shown variables."""
        cdef Var var
        for var in self.shown:
            self.set(var, target, self.sign(var, source))

    cdef inline bint sign(self, Var var, int model) noexcept nogil:
        return (self.words[(model >> 6) * self.num_vars + var] >> (model & 63)) & 1
