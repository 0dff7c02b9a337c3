"""Records a search's sums and products, and goes through them backwards.

A node's adjoint is what the whole count gains for each model that the node gains. A branch's flow, its node's adjoint
times its own count, is then the count of the models that pass through it. A variable's marginal is the flow of the
branches that make it true. Nothing is divided, so weights may be zero or cancel.

A merged variable needs its representative's marginal within its own kernel. So each kernel has new slots for its
variables, and shares no cache entries with other scopes.
"""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from gmpy2 import mpq

from exactmc.base.limits import paced
from exactmc.base.native cimport (
    Big, BigStack, Limb, Meter, big_add, big_limbs, big_mul, big_set, big_set_word, big_shift, big_to_python
)
from exactmc.formula.native cimport HIDDEN, NONE, Lit, Var, popcount
from exactmc.search.native cimport BitTally, Scope, Search, Tracer, TruthTable, is_free
from exactmc.simplifier.native cimport Partition

cdef enum Tag:  # the low two bits of an item
    CHILD       # a node
    IS_TRUE     # a slot whose variable the branch makes true
    IS_FREE     # one that it leaves free, without weights
    OPENING     # on the stack of open branches: the start of one

# An item keeps a number in 29 bits.
cdef size_t MAX_NUMBER = 1 << 29
# What the backward pass takes for each node and each slot, beside the limbs.
cdef size_t ADJOINT_BYTES = 48
cdef uint64_t[6] TRUE_ROWS = [
    0xAAAAAAAAAAAAAAAAULL, 0xCCCCCCCCCCCCCCCCULL, 0xF0F0F0F0F0F0F0F0ULL,
    0xFF00FF00FF00FF00ULL, 0xFFFF0000FFFF0000ULL, 0xFFFFFFFF00000000ULL,
]

cdef struct Number:
    size_t start
    int size            # as in a Big

cdef struct Run:        # of items, or of parts
    size_t begin
    size_t end

cdef struct TapeNode:   # the sum of up to two branches, or a leaf
    Number value
    Run first           # in a leaf, its parts
    Run second
    int num_branches    # those with a model; NONE in a leaf

cdef struct Part:       # of a leaf's count: that with a slot's variable true
    int slot
    Number value

cdef struct Link:       # from a kernel's slot to the one outside that it stands for
    int inner
    int outer
    bint is_negated

cdef struct Kernel:
    Run links
    int node


@cython.final
cdef class Tape(Tracer):
    cdef Meter meter
    cdef BigStack weights           # the search's
    cdef size_t max_bytes
    cdef vector[TapeNode] nodes
    cdef vector[int] items
    cdef vector[Part] parts
    cdef vector[Limb] limbs
    cdef vector[Link] links
    cdef vector[Kernel] kernels     # in the order of their opening
    cdef size_t num_vars, num_slots

    cdef vector[int] pending        # the items of the open branches
    cdef vector[Run] finished       # the closed branches of the open frames; a dead one ends before it begins
    cdef vector[size_t] open_kernels
    cdef BigStack adjoints, doubled, scratch  # `doubled` is by slot: twice its marginal

    def __init__(self, Search search not None, size_t max_bytes):
        self.meter, self.weights, self.max_bytes = search.meter, search.weights, max_bytes
        self.takes_tallies = True
        self.num_vars = self.num_slots = (<Scope>search.owned_scopes[0]).variables.size()
        self.adjoints, self.doubled, self.scratch = BigStack(), BigStack(), BigStack()

    @property
    def stats(self):
        return {"tape_nodes": self.nodes.size(), "tape_kernels": self.kernels.size()}

    def marginals(self):
        """By variable of the problem, from 0. The search must have ended with a model."""
        cdef size_t var
        with nogil:
            self.go_backwards()
        half = mpq(1, 2)
        return [big_to_python(&self.doubled.items[var]) * half for var in paced(range(self.num_vars))]

    cdef int keep(self, const Big* value, Number* number) except -1 nogil:
        number[0] = Number(self.limbs.size(), value.size)
        self.limbs.insert(self.limbs.end(), value.limbs, value.limbs + big_limbs(value))
        return 0

    cdef inline Big view(self, Number number) noexcept nogil:
        return Big(0, number.size, self.limbs.data() + number.start)

    cdef int add_node(self, const Big* value, Run first, Run second, int num_branches) except -1 nogil:
        """A vector that grows is held twice for a moment, and the adjoints are as long as the values."""
        cdef size_t held = sizeof(TapeNode) * self.nodes.size() + 4 * self.items.size() + 8 * self.limbs.size()
        held += sizeof(Part) * self.parts.size() + sizeof(Link) * self.links.size()
        held = 2 * held + ADJOINT_BYTES * (self.nodes.size() + self.num_slots)
        if held > self.max_bytes or max(self.nodes.size(), self.num_slots) >= MAX_NUMBER:
            with gil:
                raise MemoryError
        self.nodes.push_back(TapeNode(Number(0, 0), first, second, num_branches))
        self.keep(value, &self.nodes.back().value)
        return self.nodes.size() - 1

    cdef int add_part(self, int slot, const Big* value) except -1 nogil:
        self.parts.push_back(Part(slot, Number(0, 0)))
        return self.keep(value, &self.parts.back().value)

    cdef int open_kernel(self, Scope outer, const Var* variables, Scope core, Partition classes) except -1 nogil:
        cdef size_t begin = self.links.size(), var
        cdef Lit head
        core.salt = self.num_slots
        self.num_slots += core.variables.size()
        for var in range(core.variables.size()):
            head = classes.find(2 * var)
            self.links.push_back(Link(core.salt + (head >> 1), outer.salt + variables[var], head & 1))
        self.open_kernels.push_back(self.kernels.size())
        self.kernels.push_back(Kernel(Run(begin, self.links.size()), NONE))
        return 0

    cdef int open_branch(self) except -1 nogil:
        self.pending.push_back(OPENING)
        return 0

    cdef int add_settled(self, Scope scope, const Var* variables, int count, Lit decision) except -1 nogil:
        cdef Run part
        cdef int i, place
        cdef Var var
        self.scratch.size = 0
        for i in range(count):
            var, place = variables[i], scope.variables[variables[i]].weight
            if scope.solver.values[2 * var] != 0:
                self.add_literal(scope, var, scope.solver.values[2 * var] < 0)
            elif scope.roles[var] == HIDDEN or not is_free(scope, var):
                continue
            elif place == NONE:
                self.pending.push_back((scope.salt + var) << 2 | IS_FREE)
            else:
                part = Run(self.parts.size(), self.parts.size() + 1)
                self.add_part(scope.salt + var, &self.weights.items[place])
                self.add_component(self.add_node(&self.weights.items[place + 2], part, Run(0, 0), NONE))
        return self.add_weights()

    cdef int add_model(self, Scope scope, const Var* variables, int count) except -1 nogil:
        cdef int i
        self.scratch.size = 0
        for i in range(count):
            self.add_literal(scope, variables[i], scope.solver.model[variables[i]])
        return self.add_weights()

    cdef inline int add_literal(self, Scope scope, Var var, bint is_false) except -1 nogil:
        if not is_false and scope.roles[var] != HIDDEN:
            self.pending.push_back((scope.salt + var) << 2 | IS_TRUE)
        if scope.variables[var].weight != NONE:
            self.scratch.multiply(0, &self.weights.items[scope.variables[var].weight + is_false])
        return 0

    cdef int add_weights(self) except -1 nogil:
        """Those of the branch's literals, as one more child."""
        if self.scratch.size:
            self.add_component(self.add_node(self.scratch.product(0), Run(0, 0), Run(0, 0), NONE))
        return 0

    cdef int add_component(self, int node) except -1 nogil:
        self.pending.push_back(node << 2 | CHILD)
        return 0

    cdef int number_table(self, Scope scope, const Var* variables, int count, TruthTable table) except -1 nogil:
        """It has no weights, so its counted variables are its lowest bits, in their order."""
        cdef const uint64_t* words = <const uint64_t*>table.blocks.data()
        cdef int counted = 0, bit, i
        cdef Limb[32] trues
        cdef Limb total = 0, ones
        for i in range(count):
            trues[i] = 0
            counted += scope.roles[variables[i]] != HIDDEN
        for i in range(1 << max(counted - 6, 0)):
            if words[i]:
                ones = popcount(words[i])
                total += ones
                for bit in range(counted):
                    trues[bit] += popcount(words[i] & TRUE_ROWS[bit]) if bit < 6 else ones * ((i >> (bit - 6)) & 1)
                self.meter.ticks += 2 * counted
        return self.add_leaf(scope, variables, count, trues, total)

    cdef int add_tally(self, Scope scope, const Var* variables, int count, BitTally tally) except -1 nogil:
        cdef Limb[64] trues
        cdef int counted = 0, i
        self.open_branch()
        if tally.total:
            for i in range(count):
                if scope.roles[variables[i]] != HIDDEN:
                    trues[counted] = tally.trues[tally.formula.numbers[variables[i]]]
                    counted += 1
            self.add_component(self.add_leaf(scope, variables, count, trues, tally.total))
        return self.close_branch(tally.total != 0)

    cdef int add_leaf(self, Scope scope, const Var* variables, int count, Limb* trues, Limb total) except -1 nogil:
        """`trues` has an entry for each counted variable, in their order."""
        cdef size_t begin = self.parts.size()
        cdef Big number
        cdef int i
        for i in range(count):
            if scope.roles[variables[i]] != HIDDEN:
                number = Big(0, trues[0] != 0, trues)
                self.add_part(scope.salt + variables[i], &number)
                trues += 1
        number = Big(0, total != 0, &total)
        return self.add_node(&number, Run(begin, self.parts.size()), Run(0, 0), NONE)

    cdef int close_branch(self, bint alive) except -1 nogil:
        cdef size_t begin = self.items.size()
        while self.pending.back() != OPENING:
            if alive:
                self.items.push_back(self.pending.back())
            self.pending.pop_back()
        self.pending.pop_back()
        self.finished.push_back(Run(begin, self.items.size()) if alive else Run(1, 0))
        return 0

    cdef int abandon_branch(self) except -1 nogil:
        self.close_branch(False)
        self.finished.pop_back()
        return 0

    cdef int leave(self, Scope scope, Lit decision, bint is_kernel, const Big* total) except -1 nogil:
        cdef Run[2] branches
        cdef int count = 0, node, _branch
        branches[0] = branches[1] = Run(0, 0)
        for _branch in range(1 if decision == NONE else 2):
            branches[count] = self.finished.back()
            self.finished.pop_back()
            count += branches[count].begin <= branches[count].end
        node = self.add_node(total, branches[0], branches[1], count)
        if is_kernel:
            self.kernels[self.open_kernels.back()].node = node
            self.open_kernels.pop_back()
        return node

    cdef int go_backwards(self) except -1 nogil:
        cdef TapeNode node
        cdef Big value
        cdef size_t k
        cdef int i
        for k in range(self.nodes.size()):
            big_set_word(self.adjoints.push(), k + 1 == self.nodes.size())
        while self.doubled.size < self.num_slots:
            big_set_word(self.doubled.push(), 0)
        for i in range(<int>self.nodes.size() - 1, -1, -1):
            node = self.nodes[i]
            self.meter.spend(10)
            if self.adjoints.items[i].size == 0:
                continue
            for k in range(node.first.begin, node.first.end if node.num_branches == NONE else 0):
                value = self.view(self.parts[k].value)
                big_add(&self.doubled.items[self.parts[k].slot], &self.doubled.items[self.parts[k].slot],
                        self.twice(i, &value))
            if node.num_branches > 0:
                self.go_through(i, node.first)
            if node.num_branches > 1:
                self.go_through(i, node.second)
        for i in range(<int>self.kernels.size() - 1, -1, -1):
            self.lift(self.kernels[i])
        return 0

    cdef Big* twice(self, int node, const Big* value) except NULL nogil:
        """Twice the node's adjoint times a value. It holds until the scratch is used again."""
        self.scratch.size = 0
        cdef Big* product = self.scratch.push()
        big_mul(product, &self.adjoints.items[node], value)
        big_shift(product, 1)
        self.meter.ticks += 15 + big_limbs(product)
        return product

    cdef int go_through(self, int node, Run branch) except -1 nogil:
        """A child's adjoint gains the product of all else in the branch: of what is before it, and of what is after."""
        cdef size_t num_free = 0, depth = 0, k
        cdef Big value
        cdef int item
        for k in range(branch.begin, branch.end):
            num_free += self.items[k] & 3 == IS_FREE
            depth += self.items[k] & 3 == CHILD
        while self.scratch.size < depth + 2:
            self.scratch.push()
        cdef Big* before = self.scratch.items.data()
        cdef Big* after = before + depth + 1
        big_set(before, &self.adjoints.items[node])
        big_shift(before, num_free)
        for k in range(branch.begin, branch.end):
            if self.items[k] & 3 == CHILD:
                value = self.view(self.nodes[self.items[k] >> 2].value)
                big_mul(before + 1, before, &value)
                before += 1
                self.meter.spend(10 + big_limbs(before))
        big_add(after, before, before)
        for k in range(branch.begin, branch.end):
            item = self.items[k]
            if item & 3 != CHILD:
                big_add(&self.doubled.items[item >> 2], &self.doubled.items[item >> 2],
                        after if item & 3 == IS_TRUE else before)
                self.meter.spend(5 + big_limbs(before) // 2)
        big_set_word(after, 1)
        for k in range(branch.end, branch.begin, -1):
            item = self.items[k - 1]
            if item & 3 == CHILD:
                before -= 1
                big_mul(before, before, after)
                big_add(&self.adjoints.items[item >> 2], &self.adjoints.items[item >> 2], before)
                value = self.view(self.nodes[item >> 2].value)
                big_mul(after, after, &value)
                self.meter.spend(20 + 2 * big_limbs(before))
        return 0

    cdef int lift(self, Kernel kernel) except -1 nogil:
        """A variable that is its representative's negation is true in the rest of the kernel's flow."""
        cdef Limb one = 1
        cdef Big value = self.view(self.nodes[kernel.node].value), minus_one = Big(0, -1, &one)
        self.twice(kernel.node, &value)
        cdef Big* negated = self.scratch.push()
        cdef Big* doubled = self.doubled.items.data()
        cdef Link link
        cdef size_t k
        for k in range(kernel.links.begin, kernel.links.end):
            link = self.links[k]
            if link.is_negated:
                big_mul(negated, &doubled[link.inner], &minus_one)
                big_add(negated, negated, negated - 1)
            big_add(&doubled[link.outer], &doubled[link.outer], negated if link.is_negated else &doubled[link.inner])
            self.meter.spend(10)
        return 0
