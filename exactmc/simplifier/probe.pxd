from exactmc.base.meter cimport Ticks
from exactmc.sat.solver cimport Solver
from exactmc.simplifier.partition cimport Partition


cdef int detect_lit_equ(Solver solver, Partition classes, Ticks deadline) except -1 nogil
