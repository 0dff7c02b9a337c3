from exactmc.base.native cimport Ticks
from exactmc.sat.native cimport Solver


cdef int detect_lit_equ(Solver solver, Partition classes, Ticks deadline) except -1 nogil
