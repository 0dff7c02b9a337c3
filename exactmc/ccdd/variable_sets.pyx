"""Sets of variables that share their parts, so that a long diagram can keep the variables of every node.

A set is a binary tree over the variables' numbers, whose leaves are words of 64. Equal trees have one number, and the
empty one has 0. So an operation costs only where its two sets differ.
"""

cimport cython
from libc.stdint cimport uint64_t

from exactmc.formula.native cimport lowest_bit, scramble

cdef enum:
    RECENT_UNIONS = 1 << 14  # the rows of one table repeat the same few, so a small memo has them

cdef struct Union:
    int first
    int second
    int result
    bint overlaps


@cython.final
cdef class VariableSets:
    cdef Meter meter
    cdef int height                 # of the trees; a leaf has 0
    cdef vector[uint64_t] trees     # a leaf's word, or the numbers of the two halves. Only the height tells which
    cdef vector[int] slots          # open addressing, by that content
    cdef vector[Union] recent
    cdef bint overlaps              # the sets of some union have shared a variable, since this was last cleared

    def __init__(self, Meter meter not None, int num_vars):
        self.meter, self.height = meter, (<object>(num_vars // 64)).bit_length()
        self.trees.assign(1, 0)
        self.slots.resize(64)
        self.recent.resize(RECENT_UNIONS if num_vars > 64 else 1)

    cdef size_t slot_of(self, uint64_t content) noexcept nogil:
        cdef size_t slot = scramble(content) & (self.slots.size() - 1)
        while self.slots[slot] and self.trees[self.slots[slot]] != content:
            slot = (slot + 1) & (self.slots.size() - 1)
        return slot

    cdef int tree(self, uint64_t content) except -1 nogil:
        cdef size_t number, slot
        if 2 * self.trees.size() > self.slots.size():
            self.meter.require(16 * self.slots.size())
            self.slots.assign(2 * self.slots.size(), 0)
            for number in range(1, self.trees.size()):
                self.slots[self.slot_of(self.trees[number])] = number
        slot = self.slot_of(content)
        if not self.slots[slot]:
            self.slots[slot] = self.trees.size()
            self.trees.push_back(content)
        self.meter.ticks += 10
        return self.slots[slot]

    cdef inline int half(self, int tree, bint is_upper) noexcept nogil:
        return <int>(self.trees[tree] >> 32 * is_upper)

    cdef int of_sorted(self, const int* variables, size_t count, int height) except -1 nogil:
        """They rise, and differ only in the bits that a tree of this height tells apart."""
        cdef uint64_t content = 0
        cdef size_t k = 0
        if count == 0:
            return 0
        for k in range(0 if height else count):
            self.overlaps |= k > 0 and variables[k] == variables[k - 1]
            content |= 1ULL << (variables[k] & 63)
        if height:
            while k < count and not variables[k] >> (5 + height) & 1:
                k += 1
            content = self.of_sorted(variables, k, height - 1)
            content |= <uint64_t>self.of_sorted(variables + k, count - k, height - 1) << 32
        return self.tree(content)

    cdef int unite(self, int first, int second) except -1 nogil:
        cdef Union* memo = &self.recent[scramble(<uint64_t>first << 32 | second) & (self.recent.size() - 1)]
        cdef bint overlapped = self.overlaps
        cdef int result
        if memo.first != first or memo.second != second:
            self.overlaps = False
            result = self.unite_trees(first, second, self.height)
            memo[0] = Union(first, second, result, self.overlaps)
        self.overlaps = overlapped or memo.overlaps
        return memo.result

    cdef int unite_trees(self, int first, int second, int height) except -1 nogil:
        if first == 0 or second == 0 or first == second:
            self.overlaps |= first == second != 0
            return first or second
        if height == 0:
            self.overlaps |= self.trees[first] & self.trees[second] != 0
            return self.tree(self.trees[first] | self.trees[second])
        cdef uint64_t lower = self.unite_trees(self.half(first, False), self.half(second, False), height - 1)
        cdef uint64_t upper = self.unite_trees(self.half(first, True), self.half(second, True), height - 1)
        return self.tree(upper << 32 | lower)

    cdef bint holds(self, int tree, int variable) noexcept nogil:
        cdef int height
        for height in range(self.height, 0, -1):
            tree = self.half(tree, variable >> (5 + height) & 1)
        return self.trees[tree] >> (variable & 63) & 1

    cdef int list_difference(self, int first, int second, vector[int]* found) except -1 nogil:
        """Append those of the first set that the second lacks, rising."""
        return self.list_below(first, second, found, self.height, 0)

    cdef int list_below(self, int first, int second, vector[int]* found, int height, int start) except -1 nogil:
        """For two trees whose variables begin at `start`."""
        cdef uint64_t word = self.trees[first] & ~self.trees[second]
        cdef int side
        if first == 0 or first == second:
            return 0
        while word and height == 0:
            found.push_back(start + lowest_bit(word))
            word &= word - 1
        for side in range(2 if height else 0):
            self.list_below(
                self.half(first, side), self.half(second, side), found, height - 1, start + (side << (5 + height))
            )
        return self.meter.spend(3)
