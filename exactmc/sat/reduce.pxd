cdef Ref reduce_learnt(Solver solver, Ref conflict) except -1 nogil
