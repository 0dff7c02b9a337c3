cimport cython
from libc.stdint cimport int64_t

ctypedef int64_t Ticks  # work: a tick is about one literal or one watch looked at


@cython.final
cdef class Meter:
    cdef public Ticks ticks         # all work so far; budgets are set in ticks so that runs repeat
    cdef public Ticks conflicts     # of every solver on this meter
    cdef public object limits       # the Limits to obey
    cdef Ticks next_look            # when to look at the clock again
    cdef double next_check          # when to take the GIL again, in seconds

    cdef int look(self) except -1 nogil
    cdef int require(self, size_t size) except -1 nogil

    cdef inline int spend(self, Ticks ticks) except -1 nogil:
        """Count work. This raises at a limit or a signal, so call it only where stopping is safe."""
        self.ticks += ticks
        return self.look() if self.ticks >= self.next_look else 0
