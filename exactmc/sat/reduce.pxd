cdef Ref reduce_learnt(Solver solver, Ref conflict) except -1 nogil
cdef int forget_temporary(Solver solver, int level) except -1 nogil
