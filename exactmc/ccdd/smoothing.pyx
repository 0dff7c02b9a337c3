"""Turns a diagram into a smooth circuit, which can be weighed anew.

Each branch is multiplied by the variables that it leaves free, so no weight need ever be divided out. A kernel makes
its representatives stand for more literals, so a node below kernels becomes one gate for each such context in which it
is met, cut down to the node's own variables.
"""

cimport cython
from libc.stdint cimport SIZE_MAX, uint64_t
from libcpp.algorithm cimport sort, unique
from libcpp.map cimport map as ordered_map
from libcpp.unordered_map cimport unordered_map

from exactmc.base.native cimport FALSE_GATE, PRODUCT, Symbol
from exactmc.formula.native cimport NONE

cdef struct Visit:
    int node
    int context

cdef struct Meaning:    # the gates that a variable's two literals stand for
    int positive
    int negative


def smooth(Meter meter not None, Nodes nodes not None, variables):
    """The circuit over these variables, which must be all that the diagram holds."""
    cdef Smoother smoother = Smoother(meter, nodes, variables)
    cdef int root
    with nogil:
        root = smoother.run()
    smoother.circuit.finish(Symbol(smoother.circuit, root))
    return smoother.circuit


@cython.final
cdef class Smoother:
    cdef Meter meter
    cdef Nodes nodes
    cdef Circuit circuit
    cdef vector[Meaning] meanings           # by variable, outside all kernels but the root's; NONE if it is hidden
    cdef VariableSets sets
    cdef vector[int] variables              # by node: their set
    cdef vector[int] listed                 # scratch
    cdef vector[uint8_t] is_root_kernel     # by node: all else is beside it or below it, so it needs no context
    cdef vector[vector[int]] contexts       # triples of a variable and its meaning, rising. The first is empty
    cdef ordered_map[vector[int], int] context_numbers
    cdef vector[int] plain_gates            # by node, in the empty context; NONE until it has one
    cdef unordered_map[uint64_t, int] gates     # by any other context, and node
    cdef vector[Meaning] current            # by variable, in the context that is entered
    cdef vector[int] inputs

    def __init__(self, Meter meter, Nodes nodes, variables):
        self.meter, self.nodes, self.circuit = meter, nodes, Circuit(meter, variables, SIZE_MAX, True)
        meter.require(24 * <size_t>nodes.num_vars + 20 * nodes.nodes.size())
        self.meanings.assign(nodes.num_vars + 1, Meaning(NONE, NONE))
        for place, variable in enumerate(variables):
            self.meanings[variable] = Meaning(FIRST_LEAF + 2 * place, FIRST_LEAF + 2 * place + 1)
        self.sets = VariableSets(meter, nodes.num_vars)
        self.contexts.resize(1)
        self.context_numbers[self.contexts[0]] = 0

    cdef int run(self) except -1 nogil:
        """Returns the root's gate."""
        cdef vector[int] parents
        cdef int number, k
        self.nodes.count_parents(&parents)
        self.is_root_kernel.assign(parents.size(), False)
        number = self.nodes.root
        while number > TOP and self.nodes.nodes[number].num_children == 1:
            self.is_root_kernel[number] = self.nodes.nodes[number].kind == c'k'
            number = self.nodes.children(number)[0]
        self.variables.resize(max(parents.size(), <size_t>2))
        for number in range(2, <int>parents.size()):
            if parents[number]:
                self.find_variables(number)
        self.current = self.meanings
        for number in range(self.nodes.root, TOP, -1):
            if self.is_root_kernel[number]:
                self.merge(number)
        self.meanings = self.current
        number = self.translate()
        self.inputs.assign(1, number)
        for k in self.circuit.variables:
            if not self.sets.holds(self.variables[self.nodes.root], k):
                self.inputs.push_back(self.free_gate(k))
            self.meter.spend(60)
        return self.product(&self.inputs)

    cdef int find_variables(self, int number) except -1 nogil:
        cdef Node node = self.nodes.nodes[number]
        cdef const int* literals = self.nodes.literals(number)
        cdef int own = 0, k
        self.sets.overlaps = False
        for k in range(node.num_children):
            own = self.sets.unite(own, self.variables[self.nodes.children(number)[k]])
        self.sets.overlaps &= node.kind == c'a'
        self.listed.clear()
        for k in range(node.num_literals if node.kind == c'k' else 0):
            if k % 2 == 0 and not self.sets.holds(own, literals[k]):  # a representative may be free in the core
                self.listed.push_back(literals[k])
        sort(self.listed.begin(), self.listed.end())
        self.listed.erase(unique(self.listed.begin(), self.listed.end()), self.listed.end())
        for k in range(node.num_literals):
            if node.kind != c'k' or k % 2:
                self.listed.push_back(abs(literals[k]))
        sort(self.listed.begin(), self.listed.end())
        self.variables[number] = self.sets.unite(
            own, self.sets.of_sorted(self.listed.data(), self.listed.size(), self.sets.height)
        )
        for k in self.listed:
            self.sets.overlaps |= self.meanings[k].positive == NONE
        if self.sets.overlaps:
            with gil:
                raise InputError(f"the diagram is no CCDD: node {number} uses a variable twice, or a hidden one")
        return self.meter.spend(20 + 10 * self.listed.size())

    cdef int list_gaps(self, int number, int place) except -1 nogil:
        """Into `listed`: the variables of a sum or a kernel that are free in one of its children."""
        cdef const int* literals = self.nodes.literals(number)
        cdef const int* children = self.nodes.children(number)
        cdef int own = self.variables[children[place]], k
        self.listed.clear()
        if self.nodes.nodes[number].kind != c'k':
            return self.sets.list_difference(self.variables[children[1 - place]], own, &self.listed)
        for k in range(0, self.nodes.nodes[number].num_literals, 2):
            if not self.sets.holds(own, literals[k]):
                self.listed.push_back(literals[k])
        sort(self.listed.begin(), self.listed.end())
        self.listed.erase(unique(self.listed.begin(), self.listed.end()), self.listed.end())
        return 0

    cdef inline int literal_gate(self, int literal) noexcept nogil:
        return self.current[literal].positive if literal > 0 else self.current[-literal].negative

    cdef int product(self, vector[int]* factors) except -1 nogil:
        """As a balanced tree, which keeps its values short. It uses the factors up."""
        cdef size_t size = factors.size(), k
        while size > 1:
            for k in range(size // 2):
                factors[0][k] = self.circuit.combine(PRODUCT, factors[0][2 * k], factors[0][2 * k + 1])
            if size % 2:
                factors[0][size // 2] = factors[0][size - 1]
            size = (size + 1) // 2
            self.meter.spend(size)
        return factors[0][0] if size else <int>TRUE_GATE

    cdef int free_gate(self, int variable) except -1 nogil:
        return self.circuit.combine(SUM, self.current[variable].negative, self.current[variable].positive)

    cdef int merge(self, int kernel) except -1 nogil:
        """Let each representative's literals stand for their equivalent ones too."""
        cdef const int* literals = self.nodes.literals(kernel)
        cdef Meaning head
        cdef int k
        for k in range(0, self.nodes.nodes[kernel].num_literals, 2):
            head = self.current[literals[k]]
            head.positive = self.circuit.combine(PRODUCT, head.positive, self.literal_gate(literals[k + 1]))
            head.negative = self.circuit.combine(PRODUCT, head.negative, self.literal_gate(-literals[k + 1]))
            self.current[literals[k]] = head
        return 0

    cdef int context_for(self, int node) except -1 nogil:
        """What `current` says of the node's variables."""
        cdef vector[int] changed, triples
        cdef int variable
        self.listed.clear()
        self.sets.list_difference(self.variables[node], 0, &self.listed)
        for variable in self.listed:
            if self.current[variable].positive != self.meanings[variable].positive:
                changed.push_back(variable)
        self.meter.spend(self.listed.size() + 30 * changed.size())
        for variable in changed:
            triples.push_back(variable)
            triples.push_back(self.current[variable].positive)
            triples.push_back(self.current[variable].negative)
        if not self.context_numbers.count(triples):
            self.context_numbers[triples] = self.contexts.size()
            self.contexts.push_back(triples)
        return self.context_numbers[triples]

    cdef int translate(self) except -1 nogil:
        """The root's gate. A node is visited again once its children have theirs."""
        cdef vector[Visit] stack
        cdef Visit visit
        cdef size_t k, waiting
        cdef int gate
        self.plain_gates.assign(self.variables.size(), NONE)
        self.plain_gates[BOTTOM], self.plain_gates[TOP] = FALSE_GATE, TRUE_GATE
        stack.push_back(Visit(self.nodes.root, 0))
        while not stack.empty():
            visit, waiting = stack.back(), stack.size()
            if self.known_gate(visit) != NONE:
                stack.pop_back()
                continue
            for k in range(0, self.contexts[visit.context].size(), 3):
                self.current[self.contexts[visit.context][k]] = Meaning(
                    self.contexts[visit.context][k + 1], self.contexts[visit.context][k + 2]
                )
            gate = self.gate_of(visit, &stack)
            if stack.size() == waiting and visit.context == 0:
                self.plain_gates[visit.node] = gate
            elif stack.size() == waiting:
                self.gates[<uint64_t>visit.context << 32 | visit.node] = gate
            for k in range(0, self.contexts[visit.context].size(), 3):
                self.current[self.contexts[visit.context][k]] = self.meanings[self.contexts[visit.context][k]]
            self.meter.spend(60 + self.contexts[visit.context].size())
        return self.plain_gates[self.nodes.root]

    cdef int known_gate(self, Visit visit) except -2 nogil:
        cdef uint64_t key = <uint64_t>visit.context << 32 | visit.node
        if visit.context == 0:
            return self.plain_gates[visit.node]
        return self.gates[key] if self.gates.count(key) else <int>NONE

    cdef int gate_of(self, Visit visit, vector[Visit]* stack) except -1 nogil:
        """Unless it pushes children that have no gate yet."""
        cdef Node node = self.nodes.nodes[visit.node]
        cdef const int* literals = self.nodes.literals(visit.node)
        cdef bint is_inner_kernel = node.kind == c'k' and not self.is_root_kernel[visit.node]
        cdef size_t waiting = stack.size()
        cdef vector[int] gates
        cdef int k, child, context, gate = FALSE_GATE
        if is_inner_kernel:
            self.merge(visit.node)
        for k in range(node.num_children):
            child = self.nodes.children(visit.node)[k]
            context = self.context_for(child) if visit.context or is_inner_kernel else 0
            gates.push_back(self.known_gate(Visit(child, context)))
            if gates.back() == NONE:
                stack.push_back(Visit(child, context))
        if stack.size() == waiting and node.kind == c'a':
            for k in range(node.num_literals):
                gates.push_back(self.literal_gate(literals[k]))
            gate = self.product(&gates)
        elif stack.size() == waiting:
            for k in range(node.num_children):
                if gates[k] == FALSE_GATE:
                    continue
                self.list_gaps(visit.node, k)
                self.inputs.clear()
                for child in self.listed:
                    self.inputs.push_back(self.free_gate(child))
                gates[k] = self.circuit.combine(PRODUCT, gates[k], self.product(&self.inputs))
                if node.kind == c'd':
                    child = self.literal_gate(literals[0] if k else -literals[0])
                    gates[k] = self.circuit.combine(PRODUCT, gates[k], child)
            gate = gates[0] if node.kind == c'k' else self.circuit.combine(SUM, gates[0], gates[1])
        for k in range(0, node.num_literals if is_inner_kernel else 0, 2):
            self.current[literals[k]] = self.meanings[literals[k]]
        return gate
