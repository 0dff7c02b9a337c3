"""Rudell's sifting: moves each variable of the diagrams through all levels, and leaves it where they were smallest.

A diagram's size can be linear in one order and exponential in another, and no order is known beforehand. Swapping two
neighbouring levels rewrites their nodes in place, so every edge keeps its meaning.
"""

cimport cython
from libcpp.algorithm cimport sort

# A variable is moved no further once the diagrams have grown by this factor: they seldom shrink again beyond that.
cdef double MAX_GROWTH = 1.05
# Ranks are this far apart, which leaves room for new variables between them.
cdef int RANK_GAP = 8


@cython.final
cdef class Sifter:
    cdef Meter meter
    cdef Diagrams diagrams
    cdef vector[uint32_t] uses                  # by node: the edges to it
    cdef vector[vector[uint32_t]] members       # by variable: its nodes
    cdef vector[int] order                      # the variables that have nodes, from the top down
    cdef vector[int64_t] pending                # those of them that are still to be moved, each below its size
    cdef vector[uint32_t] unused, movers, slots
    cdef size_t size                            # the nodes in use

    def __init__(self, Diagrams diagrams not None):
        self.meter = diagrams.meter
        self.diagrams = diagrams
        self.members.resize(diagrams.levels.size())

    cdef int start(self) except -1 nogil:
        """Right after a collection. Then `hold` each edge that is in use, sift, `finish`, and collect again."""
        cdef vector[int64_t] levels
        cdef int64_t level
        cdef size_t number
        cdef Node node
        self.size = self.diagrams.nodes.size()
        self.uses.assign(self.size, 0)
        self.unused.clear()
        self.order.clear()
        for number in range(self.size):
            node = self.diagrams.nodes[number]
            if node.variable != self.diagrams.no_variable:
                if self.members[node.variable].empty():
                    levels.push_back(self.diagrams.levels[node.variable])
                self.members[node.variable].push_back(number)
                self.hold(node.low)
                self.hold(node.high)
        sort(levels.begin(), levels.end())
        for level in levels:
            self.order.push_back(level & 0x7FFFFFFF)
            self.pending.push_back(<int64_t>self.members[self.order.back()].size() << 32 | self.order.back())
        sort(self.pending.begin(), self.pending.end())
        return self.meter.spend(8 * self.size)

    cdef inline void hold(self, Edge edge) noexcept nogil:
        self.uses[edge >> 1] += 1

    cdef int sift_next(self) except -1 nogil:
        """One variable, those with the most nodes first."""
        self.sift(self.pending.back() & 0x7FFFFFFF)
        self.pending.pop_back()
        return 0

    cdef int finish(self) except -1 nogil:
        cdef size_t i
        self.pending.clear()
        self.diagrams.has_rank.assign(self.diagrams.no_variable, False)
        for i in range(self.order.size()):
            self.diagrams.give_rank(self.order[i], RANK_GAP * (i + 1))
            self.members[self.order[i]].clear()
        return 0

    cdef int sift(self, int variable) except -1 nogil:
        cdef int last = self.order.size() - 1, place = 0, start, best, step, _side
        cdef size_t least = self.size
        while self.order[place] != variable:
            place += 1
        start = best = place
        step = 1 if 2 * place > last else -1  # the nearer end first, since the way back from it is walked twice
        for _side in range(2):
            while 0 <= place + step <= last and (self.size <= MAX_GROWTH * least or (start - place) * step > 0):
                self.swap(min(place, place + step))
                place += step
                if self.size < least:
                    least, best = self.size, place
            step = -step
        while place != best:
            step = 1 if best > place else -1
            self.swap(min(place, place + step))
            place += step
        return 0

    cdef int swap(self, int place) except -1 nogil:
        """A node of the upper variable with a child of the lower becomes one of the lower, over two of the upper."""
        cdef int upper = self.order[place], lower = self.order[place + 1]
        cdef vector[uint32_t]* members = &self.members[upper]
        cdef const Node* nodes = self.diagrams.nodes.data()
        cdef size_t kept = 0, num_slots = 4
        cdef uint32_t number
        cdef Node node
        cdef Edge low, high
        self.order[place], self.order[place + 1] = lower, upper
        self.movers.clear()
        self.meter.spend(12 + 3 * members.size())
        for number in members[0]:
            if nodes[nodes[number].low >> 1].variable == lower or nodes[nodes[number].high >> 1].variable == lower:
                self.movers.push_back(number)
            else:
                members[0][kept] = number
                kept += 1
        if self.movers.empty():
            return 0
        members.resize(kept)
        while num_slots < 2 * (kept + 2 * self.movers.size()):
            num_slots *= 2
        self.slots.assign(num_slots, 0)
        for number in members[0]:
            self.slots[self.slot_of(nodes[number].low, nodes[number].high)] = number
        for number in self.movers:
            node = self.diagrams.nodes[number]
            low = self.make(upper, node, lower, False)
            high = self.make(upper, node, lower, True)
            self.uses[node.low >> 1] -= 1
            self.uses[node.high >> 1] -= 1
            self.diagrams.nodes[number] = Node(lower, node.earliest, low, high)
        self.meter.ticks += 4 * kept + 28 * self.movers.size() + 2 * self.members[lower].size()
        self.drop_unused(&self.members[lower])
        self.members[lower].insert(self.members[lower].end(), self.movers.begin(), self.movers.end())
        return 0

    cdef int drop_unused(self, vector[uint32_t]* members) except -1 nogil:
        """Their children are still in use, by the nodes that took their place."""
        cdef size_t kept = 0
        cdef uint32_t number
        for number in members[0]:
            if self.uses[number]:
                members[0][kept] = number
                kept += 1
            else:
                self.uses[self.diagrams.nodes[number].low >> 1] -= 1
                self.uses[self.diagrams.nodes[number].high >> 1] -= 1
                self.unused.push_back(number)
                self.size -= 1
        members.resize(kept)
        return 0

    cdef inline size_t slot_of(self, Edge low, Edge high) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1, slot = scramble(<uint64_t>low << 32 | high) & mask
        cdef const Node* nodes = self.diagrams.nodes.data()
        while self.slots[slot] and (nodes[self.slots[slot]].low != low or nodes[self.slots[slot]].high != high):
            slot = (slot + 1) & mask
        return slot

    cdef inline Edge make(self, int upper, Node node, int lower, bint value) except? CUT_OFF nogil:
        """A held edge to what a node of the upper variable is, given a value of the lower."""
        cdef Edge low = self.diagrams.branch(node.low, lower, value)
        cdef Edge high = self.diagrams.branch(node.high, lower, value), complement = high & 1
        if low == high:
            self.hold(low)
            return low
        node = Node(upper, upper, low ^ complement, high ^ complement)
        cdef size_t slot = self.slot_of(node.low, node.high)
        if not self.slots[slot]:
            if self.unused.empty():
                self.unused.push_back(self.uses.size())
                self.uses.push_back(0)
                self.diagrams.nodes.push_back(node)
            node.earliest = min(node.earliest, self.diagrams.nodes[low >> 1].earliest)
            node.earliest = min(node.earliest, self.diagrams.nodes[high >> 1].earliest)
            self.slots[slot] = self.unused.back()
            self.unused.pop_back()
            self.diagrams.nodes[self.slots[slot]] = node
            self.members[upper].push_back(self.slots[slot])
            self.hold(low)
            self.hold(high)
            self.size += 1
        self.uses[self.slots[slot]] += 1
        return 2 * self.slots[slot] + complement
