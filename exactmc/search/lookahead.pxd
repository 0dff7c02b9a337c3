cimport cython

from exactmc.formula.native cimport Var
from exactmc.sat.native cimport Solver


@cython.final
cdef class Lookahead:
    cdef int pause      # the branches to skip after a round that finds nothing
    cdef int skipped
    cdef int max_pause, max_probes
    cdef readonly long long failed_literals

    cdef int run(self, Solver solver, const Var* variables, int count) except -1 nogil
