cimport cython


@cython.final
cdef class Budget:
    cdef double share               # of its host's ticks, with which a debt is paid off
    cdef Ticks most_savings
    cdef readonly Ticks balance     # what the technique has saved, less what it has cost
    cdef Ticks seen                 # the host's ticks up to which the debt has been paid

    cdef inline Ticks balance_at(self, Ticks now) noexcept nogil:
        """The technique may run while this is not negative. `now` is in the host's ticks."""
        cdef Ticks income = <Ticks>(self.share * (now - self.seen))
        if self.balance >= 0:
            self.seen = now
        elif income:
            self.balance, self.seen = min(self.balance + income, 0), now
        return self.balance

    cdef inline void book(self, Ticks cost, Ticks saved) noexcept nogil:
        self.balance = min(self.balance + saved - cost, self.most_savings)
