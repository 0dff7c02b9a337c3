"""Counts a tiny component outright: strike each clause's falsifying rows from a truth table.

The loops over a block's eight words are written once and compiled twice: portably, and in AVX2, which is
chosen at run time. Both cost the same ticks, so runs repeat across processors. AVX-512 measured slower.
"""

cimport cython

from exactmc.formula.native cimport HIDDEN, Value, Var, popcount

cdef enum:
    # A block of 512 rows is one cache line, and two AVX2 registers.
    BLOCK_VARS = 9
    EMPTY = 2 * BLOCK_VARS

cdef Block[EMPTY + 1] columns  # by literal of a block's variables
cdef int row, bit
for row in range(1 << BLOCK_VARS):
    for bit in range(BLOCK_VARS):
        columns[2 * bit + 1 - ((row >> bit) & 1)].words[row >> 6] |= 1ULL << (row & 63)


@cython.final
cdef class TruthTable:
    def __init__(self, Components components not None, bint vectors):
        self.components = components
        self.uses_avx2 = vectors and HAS_AVX2

    cdef long long count(self, Scope scope, const Component* component) except -1 nogil:
        """The number of the projected models of a component without weights.

        The bits of a row are first the counted variables, and then the hidden ones, which are projected away by folding
        the table.
        """
        cdef const Var* variables = self.components.variables(component)
        cdef int n = component.num_vars, counted = 0, hidden = n, i, bit
        cdef Place* places
        if self.places.size() < 2 * scope.variables.size():
            self.places.resize(2 * scope.variables.size())
        if self.blocks.size() < 1ULL << max(n - BLOCK_VARS, 0):
            self.blocks.resize(1ULL << max(n - BLOCK_VARS, 0))
        for i in range(n):
            if scope.roles[variables[i]] == HIDDEN:
                bit = hidden = hidden - 1
            else:
                bit = counted
                counted += 1
            places = &self.places[2 * variables[i]]
            if bit < BLOCK_VARS:
                places[0], places[1] = Place(2 * bit, 0, 0), Place(2 * bit + 1, 0, 0)
            else:
                bit = 1 << (bit - BLOCK_VARS)
                places[0], places[1] = Place(EMPTY, bit, 0), Place(EMPTY, 0, bit)
        if self.uses_avx2:
            return IN_AVX2(self.count_rows(scope, component, counted))
        return self.count_rows(scope, component, counted)

    cdef long long count_rows(self, Scope scope, const Component* component, int counted) noexcept nogil:
        cdef const int* source = self.components.handles(component)
        cdef int n = component.num_vars, last = (1 << max(n - BLOCK_VARS, 0)) - 1, i, k, bit
        cdef Block* blocks = self.blocks.data()
        cdef uint64_t* words = <uint64_t*>blocks
        cdef long long total = 0, ticks = 3 * last
        for i in range(last + 1):
            for k in range(8):
                blocks[i].words[k] = ~0ULL
        for i in range(component.num_clauses):
            ticks += self.strike(blocks, last, scope.literals(source[i]), scope.size(source[i]), scope)
        source = self.components.binaries(component)
        for i in range(component.num_binaries):
            ticks += self.strike(blocks, last, source + 2 * i, 2, scope)
        scope.solver.meter.ticks += ticks
        for bit in range(n - 1, counted - 1, -1):
            if bit < 6:
                words[0] |= words[0] >> (1 << bit)
            else:
                for i in range(1 << (bit - 6)):
                    words[i] |= words[i + (1 << (bit - 6))]
        if counted < 6:
            words[0] &= (1ULL << (1 << counted)) - 1
        for i in range(1 << max(counted - 6, 0)):
            total += popcount(words[i])
        return total

    cdef int strike(self, Block* blocks, int last, const Lit* lits, int size, Scope scope) noexcept nogil:
        """Returns the ticks that it took."""
        cdef const Value* values = scope.solver.values.data()
        cdef Block kept = columns[EMPTY]
        cdef Place place
        cdef int i, k, set_in = 0, clear_in = 0, index = 0, steps = 0
        for i in range(size):
            if values[lits[i]] == 0:
                place = self.places[lits[i]]
                set_in |= place.set_in
                clear_in |= place.clear_in
                for k in range(8):
                    kept.words[k] |= columns[place.column].words[k]
        cdef int others = last & ~(set_in | clear_in)
        while True:
            for k in range(8):
                blocks[index | clear_in].words[k] &= kept.words[k]
            index = (index - others) & others
            steps += 1
            if index == 0:
                return 2 * size + steps // 2
