cimport cython

from exactmc.base.native cimport Budget, Ticks
from exactmc.formula.native cimport Var
from exactmc.sat.native cimport Solver


@cython.final
cdef class Lookahead:
    cdef Budget budget
    cdef int max_probes
    cdef readonly long long failed_literals

    cdef int run(self, Solver solver, const Var* variables, int count, Ticks now) except -1 nogil
