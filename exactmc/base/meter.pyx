"""Counts the work of compiled code, and lets limits and signals interrupt it."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from exactmc.base.limits import SMALL_BYTES

# The clock is read after this many ticks, which is well under a millisecond.
cdef Ticks LOOK_INTERVAL = 100_000
cdef size_t SMALL = SMALL_BYTES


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
            with gil:
                self.next_check = seconds + self.limits.pause
                PyErr_CheckSignals()
                self.limits.check()
                self.next_check = min(self.next_check, seconds + <double>self.limits.pause)
        return 0

    cdef int require(self, size_t size) except -1 nogil:
        """Ask before an allocation that could pass the memory limit between two checks."""
        if size >= SMALL:
            with gil:
                self.limits.require(size)
        return 0
