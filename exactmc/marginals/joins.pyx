"""The backward pass through joined tables. Each row has an adjoint, as each node of a tape has."""

cimport cython
from libc.stdint cimport uint8_t

from exactmc.tables.native cimport Row, Table, Tables


def marginals_of_joins(Tables joined not None):
    """By variable, from 0. The tables must be finished and kept, and have a model."""
    cdef JoinPass backwards = JoinPass(joined)
    cdef int position
    with nogil:
        backwards.run()
    return [big_to_python(&backwards.marginals.items[position]) for position in paced(joined.positions)]


@cython.final
cdef class JoinPass:
    cdef Tables joined
    cdef list owned_adjoints        # by position: those of its table's rows, while they are needed
    cdef vector[void*] adjoints
    cdef BigStack marginals, products
    cdef vector[uint8_t] values     # by position
    cdef vector[const Row*] rows    # that those values choose, in each table of a join

    def __init__(self, Tables joined):
        self.joined, self.marginals, self.products = joined, BigStack(), BigStack()
        self.owned_adjoints = [None] * joined.tables.size()
        self.adjoints.resize(joined.tables.size())
        self.values.resize(joined.tables.size() + 1)

    cdef int run(self) except -1 nogil:
        cdef int n = self.joined.tables.size(), position, value
        cdef Limb word = 1
        cdef Big one = Big(0, 1, &word)
        cdef const Table* table
        cdef const Big* adjoint
        cdef size_t row, k
        while self.marginals.size <= <size_t>n:
            big_set_word(self.marginals.push(), 0)
        self.start_adjoints(n)
        self.pass_on(n, &one)
        for position in range(n - 1, -1, -1):
            self.start_adjoints(position)
            table = &self.joined.tables[position]
            for row in range(table.rows.size()):
                adjoint = &(<BigStack>self.adjoints[position]).items[row]
                for k in range(table.scope.size() if adjoint.size else 0):
                    self.values[table.scope[k]] = (table.rows[row].key >> k) & 1
                for value in range(2 if adjoint.size else 0):
                    self.values[position] = value
                    if self.joined.satisfies(position, self.values.data()):
                        self.pass_on(position, adjoint)
                self.joined.meter.spend(20 + 2 * table.scope.size())
            with gil:
                self.owned_adjoints[position] = None
        return 0

    cdef int start_adjoints(self, int position) except -1 nogil:
        """Of the tables that are joined at this position."""
        cdef size_t _row
        cdef int index
        for index in self.joined.waiting[position]:
            self.joined.meter.require(ADJOINT_BYTES * self.joined.tables[index].rows.size())
            with gil:
                self.owned_adjoints[index] = BigStack()
                self.adjoints[index] = <void*>self.owned_adjoints[index]
            for _row in range(self.joined.tables[index].rows.size()):
                (<BigStack>self.adjoints[index]).push()
        return 0

    cdef int pass_on(self, int position, const Big* adjoint) except -1 nogil:
        """Through the term that the present values give the join at a position, or the product at the end."""
        cdef vector[int]* joined = &self.joined.waiting[position]
        cdef int count = joined.size(), i
        cdef const Table* table
        cdef Big* target
        cdef Big value
        self.rows.clear()
        for i in range(count):
            self.rows.push_back(self.joined.row_of(joined[0][i], self.values.data()))
            if self.rows.back() == NULL:
                return 0
        while self.products.size < <size_t>count + 2:
            self.products.push()
        cdef Big* before = self.products.items.data()
        cdef Big* after = before + count + 1
        big_set(before, adjoint)
        if position < <int>self.joined.tables.size() and self.joined.weight_at[position] != NONE:
            big_mul(before, before, &self.joined.weights.items[self.joined.weight_at[position] + self.values[position]])
        for i in range(count):
            value = self.joined.count_in(joined[0][i], self.rows[i])
            big_mul(before + i + 1, before + i, &value)
            self.joined.meter.spend(big_limbs(before + i))
        if self.values[position]:
            big_add(&self.marginals.items[position], &self.marginals.items[position], before + count)
        big_set_word(after, 1)
        for i in range(count - 1, -1, -1):
            table, value = &self.joined.tables[joined[0][i]], self.joined.count_in(joined[0][i], self.rows[i])
            target = &(<BigStack>self.adjoints[joined[0][i]]).items[self.rows[i] - table.rows.data()]
            big_mul(before + i, before + i, after)
            big_add(target, target, before + i)
            big_mul(after, after, &value)
            self.joined.meter.spend(60 + 4 * big_limbs(target))
        return 0
