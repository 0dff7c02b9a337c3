cdef int resolve_conflicts(Solver solver, Ref conflict, int floor) except -1 nogil
cdef int catch_up(Solver solver) except -1 nogil
