"""The credit of a technique that may or may not pay, inside a host such as a search.

Each attempt is booked with what it cost and what it saved. While the balance is negative the technique rests, and a
small share of the host's ticks pays the debt off. So one that never pays costs only that share, and one that does runs
freely.
"""

cimport cython
from libc.stdint cimport INT64_MAX


@cython.final
cdef class Budget:
    def __init__(self, double share, Ticks most_savings=INT64_MAX // 2):
        """A bound on the savings keeps early successes from paying for long."""
        self.share, self.most_savings = share, most_savings

    def allows(self, Ticks now):
        return self.balance_at(now) >= 0

    def spend(self, Ticks cost, Ticks saved=0):
        self.book(cost, saved)
