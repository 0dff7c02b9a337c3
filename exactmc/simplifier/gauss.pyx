"""Gaussian elimination on the XORs that the clauses spell out, as a source of units and equivalences.

In reduced echelon form each pivot is a sum of free columns. So a pivot is a unit if that sum is empty,
and it is equivalent to a free column that is all of its sum, or to a pivot with the same sum. The XORs
imply no other units and equivalences.
"""

cimport cython
from libc.string cimport memcmp
from libcpp.algorithm cimport lower_bound, sort

from exactmc.formula.native cimport NONE, Lit, lowest_bit, scramble

cdef int MAX_XOR = 6  # so that its truth table is one word
# The matrix may take 64 MB. Elimination is cubic, so a larger one would not finish within any budget.
cdef Ticks MAX_BITS = 1 << 29
cdef uint64_t EVEN_ROWS = 0x9669699669969669ULL  # those with an even number of bits set
cdef uint64_t[6] COLUMNS = [
    0xAAAAAAAAAAAAAAAAULL, 0xCCCCCCCCCCCCCCCCULL, 0xF0F0F0F0F0F0F0F0ULL,
    0xFF00FF00FF00FF00ULL, 0xFFFF0000FFFF0000ULL, 0xFFFFFFFF00000000ULL,
]


def solve_xors(Problem problem not None, Ticks budget):
    cdef Gauss gauss = Gauss(problem.meter)
    cdef int found
    with nogil:
        found = gauss.run(problem.cnf, budget)
    if found:
        problem.settle()
        merge_cycles(problem, budget)


cdef inline uint64_t hash_of(Lit lit) noexcept nogil:
    """Of its variable. A set's hash is the sum of its members'."""
    return scramble(scramble(lit | 1))


@cython.final
cdef class Gauss:
    def __init__(self, Meter meter not None):
        self.meter = meter
        self.xors = Cnf()

    cdef int run(self, Cnf cnf, Ticks budget) except -1 nogil:
        """Add implied clauses to `cnf`, and return their number."""
        self.find_xors(cnf)
        cdef Ticks rows = self.xors.count(), columns = min(<Ticks>self.xors.lits.size(), <Ticks>cnf.num_vars)
        if rows < 2 or rows * rows > 4 * budget or rows * columns > MAX_BITS:
            return 0
        self.fill()
        return self.conclude(cnf) if self.reduce(self.meter.ticks + budget) else 0

    cdef int find_xors(self, Cnf cnf) except -1 nogil:
        """Simplification shortens clauses, so those that lack one of an XOR's variables count too."""
        cdef size_t first = 0, end
        cdef int i, k, size
        cdef uint64_t hash, rows
        self.xors.reset(cnf.num_vars)
        self.hashed.clear()
        for i in range(cnf.count()):
            if cnf.size(i) <= MAX_XOR:
                hash = 0
                for k in range(cnf.size(i)):
                    hash += hash_of(cnf.clause(i)[k])
                self.hashed.push_back(Hashed(hash, i))
        sort(self.hashed.begin(), self.hashed.end())
        self.meter.spend(20 * self.hashed.size())
        while first < self.hashed.size():
            hash, i = self.hashed[first].first, self.hashed[first].second
            size, end = cnf.size(i), first
            while end < self.hashed.size() and self.hashed[end].first == hash:
                end += 1
            if size > 2 and (end - first) >> (size - 2):
                rows = self.forbidden(cnf, i, hash)
                for k in range(size):
                    rows |= self.forbidden(cnf, i, hash - hash_of(cnf.clause(i)[k]))
                if not ~rows & EVEN_ROWS & (~0ULL >> (64 - (1 << size))):
                    self.xors.add(cnf.clause(i), size)
                self.meter.spend(30 * size)
            first = end
        return 0

    cdef uint64_t forbidden(self, Cnf cnf, int base, uint64_t hash) noexcept nogil:
        """The rows that the clauses with this hash rule out. Bit k of a row is the value of the base's literal k."""
        cdef size_t at = lower_bound(self.hashed.begin(), self.hashed.end(), Hashed(hash, 0)) - self.hashed.begin()
        cdef uint64_t rows = 0, falsified
        cdef int index, i, k, within
        while at < self.hashed.size() and self.hashed[at].first == hash:
            index, falsified, within = self.hashed[at].second, ~0ULL, 0
            for i in range(cnf.size(index)):
                for k in range(cnf.size(base)):
                    if cnf.clause(index)[i] >> 1 == cnf.clause(base)[k] >> 1:
                        falsified &= ~COLUMNS[k] if cnf.clause(index)[i] == cnf.clause(base)[k] else COLUMNS[k]
                        within += 1
            if within == cnf.size(index):
                rows |= falsified
            self.meter.ticks += within * within
            at += 1
        return rows

    cdef int fill(self) except -1 nogil:
        cdef int i, k, column
        cdef Lit lit
        self.columns.assign(self.xors.num_vars, NONE)
        self.variables.clear()
        for lit in self.xors.lits:
            if self.columns[lit >> 1] == NONE:
                self.columns[lit >> 1] = self.variables.size()
                self.variables.push_back(lit >> 1)
        self.stride = (self.variables.size() + 63) // 64
        self.meter.require(8 * self.stride * self.xors.count())
        self.matrix.assign(self.stride * self.xors.count(), 0)
        self.parities.assign(self.xors.count(), 1)
        for i in range(self.xors.count()):
            for k in range(self.xors.size(i)):
                column = self.columns[self.xors.clause(i)[k] >> 1]
                self.row(i)[column >> 6] |= 1ULL << (column & 63)
                self.parities[i] ^= self.xors.clause(i)[k] & 1
        return self.meter.spend(self.matrix.size() // 2)

    cdef int reduce(self, Ticks deadline) except -1 nogil:
        """False at the deadline."""
        cdef size_t count = self.xors.count(), stride = self.stride, i, other, k, word
        cdef uint64_t bit
        cdef uint64_t* source
        cdef uint64_t* target
        self.pivots.assign(count, NONE)
        for i in range(count):
            source, word = self.row(i), 0
            while word < stride and source[word] == 0:
                word += 1
            if word == stride:
                continue
            self.pivots[i] = 64 * word + lowest_bit(source[word])
            bit = 1ULL << (self.pivots[i] & 63)
            for other in range(count):
                target = self.row(other)
                if target[word] & bit and other != i:
                    for k in range(word, stride):
                        target[k] ^= source[k]
                    self.parities[other] ^= self.parities[i]
                    self.meter.ticks += 2 + (stride - word) // 4
            self.meter.spend(count // 4)
            if self.meter.ticks > deadline:
                return False
        return True

    cdef int conclude(self, Cnf cnf) except -1 nogil:
        """A pivot's literal is the one that equals the sum of its row's free columns."""
        cdef int before = cnf.count(), i, size, last = NONE
        cdef size_t k
        cdef uint64_t hash, word
        cdef Lit lit, other
        self.hashed.clear()
        for i in range(self.xors.count()):
            if self.pivots[i] == NONE:
                if self.parities[i]:
                    cnf.close()
                continue
            self.row(i)[self.pivots[i] >> 6] ^= 1ULL << (self.pivots[i] & 63)
            hash = size = 0
            for k in range(self.stride):
                word = self.row(i)[k]
                hash = scramble(hash + word) + k
                if word:
                    size += 2 if word & (word - 1) else 1
                    last = 64 * k + lowest_bit(word)
            lit = 2 * self.variables[self.pivots[i]] + self.parities[i]
            if size == 0:
                cnf.add_unit(lit ^ 1)
            elif size == 1:
                add_equivalence(cnf, lit, 2 * self.variables[last])
            else:
                self.hashed.push_back(Hashed(hash, i))
        sort(self.hashed.begin(), self.hashed.end())
        for k in range(1, self.hashed.size()):
            last, i = self.hashed[k - 1].second, self.hashed[k].second
            if memcmp(self.row(last), self.row(i), 8 * self.stride) == 0:
                lit = 2 * self.variables[self.pivots[i]] + self.parities[i]
                other = 2 * self.variables[self.pivots[last]] + self.parities[last]
                add_equivalence(cnf, lit, other)
        self.meter.spend(self.matrix.size())
        return cnf.count() - before


cdef int add_equivalence(Cnf cnf, Lit a, Lit b) except -1 nogil:
    cnf.add_binary(a, b ^ 1)
    return cnf.add_binary(a ^ 1, b)
