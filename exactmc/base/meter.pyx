"""Counts the work of compiled code, and lets limits and signals interrupt it."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

# The clock is read after this many ticks, which is well under a millisecond.
cdef Ticks LOOK_INTERVAL = 100_000
# The limits are checked this often: a stop feels immediate, and taking the GIL costs next to nothing.
cdef double CHECK_SECONDS = 0.02
# A smaller allocation cannot pass a memory limit by much, so it does not ask.
cdef size_t LARGE = 8 << 20


@cython.final
cdef class Meter:
    def __init__(self, limits):
        self.limits = limits
        self.next_look = LOOK_INTERVAL

    def check_soon(self):
        """At the next look at the clock. Any thread may call this."""
        self.next_check = 0

    cdef int look(self) except -1 nogil:
        cdef timespec now
        clock_gettime(CLOCK_MONOTONIC, &now)
        cdef double seconds = now.tv_sec + 1e-9 * now.tv_nsec
        self.next_look = self.ticks + LOOK_INTERVAL
        if seconds >= self.next_check:
            self.next_check = seconds + CHECK_SECONDS
            with gil:
                PyErr_CheckSignals()
                self.limits.check()
        return 0

    cdef int require(self, size_t size) except -1 nogil:
        """Ask before an allocation that could pass the memory limit between two checks."""
        if size >= LARGE:
            with gil:
                self.limits.require(size)
        return 0
