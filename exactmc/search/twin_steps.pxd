from exactmc.base.native cimport Ticks


cdef int turn_round(Search search, size_t depth, Ticks cost) except -1 nogil
cdef list twins_ahead(Search search, size_t depth, Ticks cost)
