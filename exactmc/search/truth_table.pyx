"""Counts a tiny component outright: strike each clause's falsifying rows from a truth table."""

cimport cython

from exactmc.cnf cimport HIDDEN, Var, popcount

cdef uint64_t[6] COLUMNS = [
    0xAAAAAAAAAAAAAAAAULL, 0xCCCCCCCCCCCCCCCCULL, 0xF0F0F0F0F0F0F0F0ULL,
    0xFF00FF00FF00FF00ULL, 0xFFFF0000FFFF0000ULL, 0xFFFFFFFF00000000ULL,
]


@cython.final
cdef class TruthTable:
    def __init__(self, Components components not None):
        self.components = components

    cdef long long count(self, Scope scope, const Component* component) except -1 nogil:
        """The counted variables are the low bits of a row, so a hidden one is projected away by folding."""
        cdef const Var* variables = self.components.variables(component)
        cdef const int* source = self.components.handles(component)
        cdef int n = component.num_vars, counted = 0, hidden = n, i, bit
        cdef long long total = 0, ticks = 0
        if self.cubes.size() < 2 * scope.variables.size():
            self.cubes.resize(2 * scope.variables.size())
        for i in range(n):
            if scope.roles[variables[i]] == HIDDEN:
                bit = hidden = hidden - 1
            else:
                bit = counted
                counted += 1
            self.cubes[2 * variables[i]] = Cube(COLUMNS[bit], 0, 0) if bit < 6 else Cube(0, 1 << (bit - 6), 0)
            self.cubes[2 * variables[i] + 1] = Cube(~COLUMNS[bit], 0, 0) if bit < 6 else Cube(0, 0, 1 << (bit - 6))
        self.words.assign(1 << max(n - 6, 0), ~0ULL if n >= 6 else (1ULL << (1 << n)) - 1)
        for i in range(component.num_clauses):
            ticks += self.strike(scope, scope.literals(source[i]), scope.size(source[i]))
        source = self.components.binaries(component)
        for i in range(component.num_binaries):
            ticks += self.strike(scope, source + 2 * i, 2)
        scope.solver.meter.ticks += ticks + self.words.size()
        cdef uint64_t* words = self.words.data()
        for bit in range(n - 1, counted - 1, -1):
            if bit < 6:
                words[0] = (words[0] | words[0] >> (1 << bit)) & ((1ULL << (1 << bit)) - 1)
            else:
                for i in range(1 << (bit - 6)):
                    words[i] |= words[i + (1 << (bit - 6))]
        for i in range(1 << max(counted - 6, 0)):
            total += popcount(words[i])
        return total

    cdef int strike(self, Scope scope, const Lit* lits, int size) noexcept nogil:
        """Returns the ticks that it took."""
        cdef Cube cube = Cube(0, 0, 0)
        cdef uint64_t* words = self.words.data()
        cdef int k, others, index = 0, steps = 0
        for k in range(size):
            if scope.solver.values[lits[k]] == 0:
                cube.bits |= self.cubes[lits[k]].bits
                cube.set_in |= self.cubes[lits[k]].set_in
                cube.clear_in |= self.cubes[lits[k]].clear_in
        others = (self.words.size() - 1) & ~(cube.set_in | cube.clear_in)
        while True:
            words[index | cube.clear_in] &= cube.bits
            index = (index - others) & others
            steps += 1
            if index == 0:
                return 2 * size + steps // 2
