"""Counts a tiny component outright: strike each clause's falsifying rows from a truth table."""

cimport cython

from exactmc.cnf cimport Var, popcount

cdef uint64_t[6] COLUMNS = [
    0xAAAAAAAAAAAAAAAAULL, 0xCCCCCCCCCCCCCCCCULL, 0xF0F0F0F0F0F0F0F0ULL,
    0xFF00FF00FF00FF00ULL, 0xFFFF0000FFFF0000ULL, 0xFFFFFFFF00000000ULL,
]


@cython.final
cdef class TruthTable:
    def __init__(self, Components components not None):
        self.components = components

    cdef long long count(self, Scope scope, const Component* component) except -1 nogil:
        cdef const Var* variables = self.components.variables(component)
        cdef const int* source = self.components.handles(component)
        cdef int n = component.num_vars, i
        cdef long long total = 0, ticks = 0
        cdef uint64_t word
        if self.cubes.size() < 2 * scope.variables.size():
            self.cubes.resize(2 * scope.variables.size())
        for i in range(n):
            self.cubes[2 * variables[i]] = Cube(COLUMNS[i], 0, 0) if i < 6 else Cube(0, 1 << (i - 6), 0)
            self.cubes[2 * variables[i] + 1] = Cube(~COLUMNS[i], 0, 0) if i < 6 else Cube(0, 0, 1 << (i - 6))
        self.words.assign(1 << max(n - 6, 0), ~0ULL if n >= 6 else (1ULL << (1 << n)) - 1)
        for i in range(component.num_clauses):
            ticks += self.strike(scope, scope.literals(source[i]), scope.size(source[i]))
        source = self.components.binaries(component)
        for i in range(component.num_binaries):
            ticks += self.strike(scope, source + 2 * i, 2)
        for word in self.words:
            total += popcount(word)
        scope.solver.meter.ticks += ticks + 2 * self.words.size()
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
