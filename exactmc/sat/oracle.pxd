from libc.stdint cimport int64_t

from exactmc.formula.native cimport Lit, Var
from exactmc.base.native cimport Ticks

cdef enum Answer:
    UNSATISFIABLE
    SATISFIABLE     # and the signs are in `solver.model`
    UNKNOWN         # a budget ran out

cdef int assume(Solver solver, Lit lit) except -1 nogil
cdef int solve(Solver solver, const Lit* assumptions, int count, int64_t conflicts, Ticks deadline) except -1 nogil
cdef int solve_part(Solver solver, const Var* variables, int count, Ticks deadline) except -1 nogil
