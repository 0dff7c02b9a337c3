"""Reduced ordered decision diagrams, for sets of assignments and for functions from assignments to numbers.

Nodes and numbers are interned by their whole content, so two diagrams are equal exactly if their edges are. A set is
also the function that is 1 on it. Variables are numbered in the order in which they will be removed, which need not be
the order of their levels.
"""

cimport cython
from libc.stdint cimport INT64_MAX
from libc.string cimport memcmp

from exactmc.base.native cimport big_mul, big_set_word
from exactmc.formula.native cimport scramble

# The table of nodes starts this small, so that an easy formula pays next to nothing.
cdef size_t FIRST_NODE_SLOTS = 1024
# A step of an operation reads a memo, two nodes and a slot. It takes this many ticks while they are in the processor's
# caches, and twice as many once there are more slots than the second figure.
cdef Ticks STEP_TICKS = 30
cdef size_t CACHED_SLOTS = 1 << 18
# What a node takes with its slots and its memo, and with the room to double all these or to copy it in a collection.
cdef size_t NODE_BYTES = 96
# What a number takes beside its limbs.
cdef size_t NUMBER_BYTES = 48


cdef inline size_t hash_of(Node node) noexcept nogil:
    return scramble(scramble(<uint64_t>node.low << 32 | node.high) + node.variable)


@cython.final
cdef class Diagrams:
    def __init__(self, Meter meter not None, int num_vars, size_t max_bytes):
        self.meter = meter
        self.max_bytes = min(max_bytes, NODE_BYTES * (<size_t>CUT_OFF // 2))
        self.no_variable = num_vars
        self.levels.assign(num_vars + 1, INT64_MAX)
        self.has_rank.assign(num_vars, False)
        self.numbers, self.old_numbers = BigStack(), BigStack()
        big_set_word(self.numbers.push(), 1)
        self.numbers.push()
        self.nodes.push_back(Node(num_vars, num_vars, 0, 0))
        self.index(FIRST_NODE_SLOTS)

    cdef size_t bytes_held(self) noexcept nogil:
        return NODE_BYTES * self.nodes.size() + NUMBER_BYTES * self.numbers.size + 16 * self.limbs

    cdef Edge clause(self, vector[Lit]* literals) except? CUT_OFF nogil:
        """A variable that is new takes the mean rank of the others, since related variables should be close."""
        cdef vector[int64_t] by_level
        cdef int64_t total = 0, ranked = 0, entry
        cdef Edge edge = NOTHING
        cdef Lit lit
        for lit in literals[0]:
            if self.has_rank[lit >> 1]:
                total += self.levels[lit >> 1] >> 32
                ranked += 1
        for lit in literals[0]:
            if not self.has_rank[lit >> 1]:
                self.give_rank(lit >> 1, total // max(ranked, 1))
            by_level.push_back(~(2 * self.levels[lit >> 1] + (lit & 1)))
        sort(by_level.begin(), by_level.end())
        self.meter.ticks += STEP_TICKS * by_level.size()
        for entry in by_level:
            lit = ~entry & 0x7FFFFFFF
            edge = self.make(lit >> 1, EVERYTHING, edge) if lit & 1 else self.make(lit >> 1, edge, EVERYTHING)
            if edge == CUT_OFF:
                break
        return edge

    cdef Edge make(self, int variable, Edge low, Edge high) except? CUT_OFF nogil:
        """The diagram that is `low` where the variable is false, and `high` where it is true."""
        if low == high:
            return low
        cdef Edge complement = high & 1
        cdef Node node = Node(variable, 0, low ^ complement, high ^ complement)
        cdef size_t mask = self.slots.size() - 1, slot = hash_of(node) & mask
        cdef const Node* other
        while self.slots[slot]:
            other = &self.nodes[self.slots[slot]]
            if other.low == node.low and other.high == node.high and other.variable == variable:
                return 2 * self.slots[slot] + complement
            slot = (slot + 1) & mask
        node.earliest = min(variable, self.nodes[low >> 1].earliest, self.nodes[high >> 1].earliest)
        low = self.enter(node, slot)
        return low if low == CUT_OFF else low + complement

    cdef Edge leaf(self, const Big* number) except? CUT_OFF nogil:
        cdef uint64_t hash = number.size
        cdef int i, size = big_limbs(number)
        if number.size == 1 and number.limbs[0] == 1:
            return EVERYTHING
        for i in range(size):
            hash = scramble(hash + number.limbs[i])
        self.meter.ticks += STEP_TICKS + 3 * size
        cdef Node node = Node(self.no_variable, self.no_variable, scramble(hash) >> 32, self.numbers.size - 1)
        cdef size_t mask = self.slots.size() - 1, slot = node.low & mask
        cdef const Big* other
        while self.slots[slot]:
            if self.nodes[self.slots[slot]].variable == node.variable and self.nodes[self.slots[slot]].low == node.low:
                other = self.number(2 * self.slots[slot])
                if other.size == number.size and (size == 0 or memcmp(other.limbs, number.limbs, 8 * size) == 0):
                    return 2 * self.slots[slot]
            slot = (slot + 1) & mask
        big_set(&self.numbers.items[node.high], number)
        self.numbers.push()
        self.limbs += size
        return self.enter(node, slot)

    cdef Edge enter(self, Node node, size_t slot) except? CUT_OFF nogil:
        if self.bytes_held() >= self.max_bytes:
            return CUT_OFF
        self.slots[slot] = self.nodes.size()
        self.nodes.push_back(node)
        if 2 * self.nodes.size() > self.slots.size():
            self.index(2 * self.slots.size())
        return 2 * (self.nodes.size() - 1)

    cdef Edge combine(self, Operation operation, Edge first, Edge second) except? CUT_OFF nogil:
        """INTERSECT two sets, or MULTIPLY or ADD two functions."""
        if first > second:
            first, second = second, first
        if second == CUT_OFF:
            return CUT_OFF
        if first == NOTHING or second == NOTHING:
            return first ^ second ^ NOTHING if operation == ADD else NOTHING
        if first == EVERYTHING and operation != ADD:
            return second
        if operation == INTERSECT and first >> 1 == second >> 1:
            return first if first == second else NOTHING
        cdef size_t hash = scramble((<uint64_t>first << 32 | second) + operation)
        cdef Memo memo = self.memos[hash & (self.memos.size() - 1)]
        if memo.first == first and memo.second == second and memo.operation == operation:
            return memo.result
        self.meter.spend(STEP_TICKS << (self.slots.size() > CACHED_SLOTS))
        if self.meter.ticks >= self.deadline:
            return CUT_OFF
        cdef int top = self.nodes[first >> 1].variable, other = self.nodes[second >> 1].variable
        top = top if self.levels[top] < self.levels[other] else other
        cdef Big* scratch = &self.numbers.items[self.numbers.size - 1]
        cdef Edge low, result
        if top == self.no_variable:
            if operation == ADD:
                big_add(scratch, self.number(first), self.number(second))
            else:
                big_mul(scratch, self.number(first), self.number(second))
            result = self.leaf(scratch)
        else:
            low = self.combine(operation, self.branch(first, top, False), self.branch(second, top, False))
            if low == CUT_OFF:
                return CUT_OFF
            result = self.combine(operation, self.branch(first, top, True), self.branch(second, top, True))
            if result != CUT_OFF:
                result = self.make(top, low, result)
        if result != CUT_OFF:
            self.memos[hash & (self.memos.size() - 1)] = Memo(operation, first, second, result)
        return result

    cdef Edge remove(self, Operation operation, Edge edge) except? CUT_OFF nogil:
        """Remove the variable at hand."""
        cdef Node node = self.nodes[edge >> 1]
        if node.earliest != self.variable:
            return self.combine(MULTIPLY, edge, self.weights[2]) if operation == SUM_OUT else edge
        if node.variable == self.variable:
            return self.remove_at_top(operation, edge)
        cdef size_t hash = scramble((<uint64_t>edge << 32) + operation)
        cdef Memo memo = self.memos[hash & (self.memos.size() - 1)]
        if memo.first == edge and memo.operation == operation:  # the edge tells which variable was at hand
            return memo.result
        self.meter.spend(STEP_TICKS << (self.slots.size() > CACHED_SLOTS))
        if self.meter.ticks >= self.deadline:
            return CUT_OFF
        cdef Edge low = self.remove(operation, node.low ^ (edge & 1))
        if low == CUT_OFF:
            return CUT_OFF
        cdef Edge result = self.remove(operation, node.high ^ (edge & 1))
        if result != CUT_OFF:
            result = self.make(node.variable, low, result)
        if result != CUT_OFF:
            self.memos[hash & (self.memos.size() - 1)] = Memo(operation, edge, 0, result)
        return result

    cdef Edge remove_at_top(self, Operation operation, Edge edge) except? CUT_OFF nogil:
        cdef Edge low = self.nodes[edge >> 1].low ^ (edge & 1), high = self.nodes[edge >> 1].high ^ (edge & 1)
        if operation == PROJECT:
            edge = self.combine(INTERSECT, low ^ 1, high ^ 1)
            return edge if edge == CUT_OFF else edge ^ 1
        if operation == SUM_OUT:
            low = self.combine(MULTIPLY, low, self.weights[0])
            return self.combine(ADD, low, self.combine(MULTIPLY, high, self.weights[1]))
        return high if operation == SET_TRUE else low

    cdef int index(self, size_t num_slots) except -1 nogil:
        """Enter all nodes in a new table of slots, and forget the memos."""
        cdef size_t number, slot
        cdef Node node
        self.meter.require(20 * num_slots if num_slots > self.slots.size() else 0)
        self.nodes.reserve(num_slots // 2 + 1)
        self.slots.assign(num_slots, 0)
        self.memos.assign(num_slots // 2, Memo(INTERSECT, 0, 0, 0))
        for number in range(1, self.nodes.size()):
            node = self.nodes[number]
            slot = (node.low if node.variable == self.no_variable else hash_of(node)) & (num_slots - 1)
            while self.slots[slot]:
                slot = (slot + 1) & (num_slots - 1)
            self.slots[slot] = number
            self.meter.spend(5)
        return self.meter.spend(num_slots // 2)

    cdef int start_collection(self) except -1 nogil:
        """Then replace each edge that is in use by what `keep` returns, and call `end_collection`."""
        self.old_nodes.swap(self.nodes)
        self.nodes.assign(1, self.old_nodes[0])
        self.moved_to.assign(self.old_nodes.size(), 0)
        self.old_numbers.items.swap(self.numbers.items)
        self.numbers.size = self.limbs = 0
        big_set_word(self.numbers.push(), 1)
        return 0

    cdef Edge keep(self, Edge edge) except? CUT_OFF nogil:
        cdef Node node = self.old_nodes[edge >> 1]
        if edge > NOTHING and not self.moved_to[edge >> 1]:
            if node.variable == self.no_variable:
                big_set(self.numbers.push(), &self.old_numbers.items[node.high])
                self.limbs += big_limbs(&self.old_numbers.items[node.high])
                node.high = self.numbers.size - 1
            else:
                node.low = self.keep(node.low)
                node.high = self.keep(node.high)
            self.moved_to[edge >> 1] = self.nodes.size()
            self.nodes.push_back(node)
            self.meter.spend(10)
        return 2 * self.moved_to[edge >> 1] + (edge & 1)

    cdef int end_collection(self) except -1 nogil:
        cdef vector[Node] none
        self.old_nodes.swap(none)
        self.numbers.push()
        cdef size_t num_slots = self.slots.size()
        while num_slots > FIRST_NODE_SLOTS and num_slots > 32 * self.nodes.size():
            num_slots //= 2
        return self.index(num_slots)
