cimport cython

from exactmc.base.native cimport Ticks


@cython.final
cdef class BitTally:
    cdef BitSearch bits
    cdef BitFormula formula
    cdef long long total            # the last component's count
    cdef long long[BIT_VARS] trues  # by bit: of those models, the ones that make it true. Not for hidden variables
    cdef vector[long long] known_trues  # BIT_VARS of them for each part that `bits` knows

    cdef int run(self, Scope scope, const Component* component, Ticks ticks) except -2 nogil
    cdef long long count(self, const Part* part, long long* trues) noexcept nogil
    cdef long long count_branches(self, const Part* part, long long* trues) noexcept nogil
    cdef long long count_rest(self, Part* rest, long long* trues) noexcept nogil
    cdef void fill(self, long long* trues, VarSet variables, long long models) noexcept nogil
    cdef void add(self, long long* trues, VarSet variables, const long long* more) noexcept nogil
    cdef void scale(self, long long* trues, VarSet variables, long long factor) noexcept nogil
    cdef VarSet visit(self, VarSet variables) noexcept nogil
