"""Samples from joined tables: each variable is drawn given the later ones, against the order of elimination."""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Rng, big_add, big_set, big_set_word
from exactmc.formula.native cimport NONE, Lit, Var
from exactmc.tables.native cimport Table, Tables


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
        cdef int place = self.joined.weight_at[position], i, k
        cdef Lit lit
        cdef Big factor
        big_set_word(count, 0)
        for i in self.joined.clauses[position]:
            for k in range(self.joined.cnf.size(i)):
                lit = self.joined.cnf.clause(i)[k]
                if self.values[self.joined.positions[lit >> 1]] != lit & 1:
                    break
            else:
                return 0
        self.joined.factors.size = 0
        for i in self.joined.waiting[position]:
            factor = self.look_up(&self.joined.tables[i])
            self.joined.factors.multiply(0, &factor)
        if place != NONE:
            self.joined.factors.multiply(0, &self.joined.weights.items[place + self.values[position]])
        big_set(count, self.joined.factors.product(0))
        return 0

    cdef Big look_up(self, Table* table) noexcept nogil:
        cdef uint64_t key = 0
        cdef size_t low = 0, high = table.rows.size(), k
        for k in range(table.scope.size()):
            key |= <uint64_t>self.values[table.scope[k]] << k
        while low < high:
            k = (low + high) // 2
            if table.rows[k].key == key:
                return Big(0, table.rows[k].size, table.limbs.data() + table.rows[k].start)
            if table.rows[k].key < key:
                low = k + 1
            else:
                high = k
        return Big(0, 0, NULL)
