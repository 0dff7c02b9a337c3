"""Samples from joined tables: each variable is drawn given the later ones, against the order of elimination."""

cimport cython
from libc.stdint cimport uint8_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Rng, big_add, big_set, big_set_word
from exactmc.formula.native cimport NONE, Var
from exactmc.tables.native cimport Row, Tables


@cython.final
cdef class TableSampler:
    cdef Tables joined
    cdef BigStack counts            # with the variable at hand false, and true
    cdef vector[uint8_t] values     # by position

    def __init__(self, Tables joined not None):
        """The tables must be finished and kept, with a positive count and no negative weight."""
        self.joined = joined
        self.values.resize(joined.tables.size())
        self.counts = BigStack()
        self.counts.push()
        self.counts.push()

    def fill(self, Batch batch not None, Rng rng not None):
        cdef Big* counts = self.counts.items.data()
        cdef int n = self.values.size(), sample, position, value
        cdef Var var
        with nogil:
            for sample in range(batch.size):
                for position in range(n - 1, -1, -1):
                    for value in range(2):
                        self.values[position] = value
                        self.weigh(position, &counts[value])
                    big_add(&counts[0], &counts[0], &counts[1])
                    self.values[position] = rng.draw(&counts[1], &counts[0])
                for var in range(n):
                    batch.give(var, sample, not self.values[self.joined.positions[var]])
                self.joined.meter.spend(100 * n)

    cdef int weigh(self, int position, Big* count) except -1 nogil:
        """The term that these values gave the join at this position."""
        cdef int place = self.joined.weight_at[position], i
        cdef const Row* row
        cdef Big factor
        big_set_word(count, 0)
        if not self.joined.satisfies(position, self.values.data()):
            return 0
        self.joined.factors.size = 0
        for i in self.joined.waiting[position]:
            row = self.joined.row_of(i, self.values.data())
            if row == NULL:
                return 0
            factor = self.joined.count_in(i, row)
            self.joined.factors.multiply(0, &factor)
        if place != NONE:
            self.joined.factors.multiply(0, &self.joined.weights.items[place + self.values[position]])
        big_set(count, self.joined.factors.product(0))
        return 0
