"""Turns a diagram into a smooth circuit, which can be weighed anew.

Each branch is multiplied by the variables that it leaves free, so no weight need ever be divided out. A kernel makes
its representatives stand for more literals, so a node below kernels becomes one gate for each such context in which it
is met, cut down to the node's own variables.
"""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort
from libcpp.map cimport map as ordered_map
from libcpp.unordered_map cimport unordered_map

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
    with nogil:
        smoother.run()
    return smoother.circuit


@cython.final
cdef class Smoother:
    cdef Meter meter
    cdef Nodes nodes
    cdef Circuit circuit
    cdef vector[Meaning] meanings           # by variable, outside all kernels but the root's; NONE if it is hidden
    cdef vector[vector[int]] variables      # by node; dropped after their last use, unless kernels need them
    cdef vector[vector[int]] gaps           # by twice a node, plus the child: the variables that are free there
    cdef vector[int64_t] stamps             # by variable
    cdef int64_t stamp
    cdef vector[uint8_t] is_root_kernel     # by node: all else is beside it or below it, so it needs no context
    cdef vector[vector[int]] contexts       # triples of a variable and its meaning, rising. The first is empty
    cdef ordered_map[vector[int], int] context_numbers
    cdef unordered_map[uint64_t, int] gates     # by context and node
    cdef unordered_map[uint64_t, int] pairs     # the gates of two inputs, by those
    cdef vector[Meaning] current            # by variable, in the context that is entered
    cdef vector[int] inputs

    def __init__(self, Meter meter, Nodes nodes, variables):
        self.meter, self.nodes, self.circuit = meter, nodes, Circuit(variables)
        meter.require(24 * <size_t>nodes.num_vars + 100 * nodes.nodes.size())
        self.meanings.assign(nodes.num_vars + 1, Meaning(NONE, NONE))
        for place, variable in enumerate(variables):
            self.meanings[variable] = Meaning(FIRST_LEAF + 2 * place, FIRST_LEAF + 2 * place + 1)
        self.stamps.assign(nodes.num_vars + 1, 0)
        self.contexts.resize(1)
        self.context_numbers[self.contexts[0]] = 0

    cdef int run(self) except -1 nogil:
        cdef vector[int] parents
        cdef int number, child, k
        cdef bint has_contexts = False
        self.nodes.count_parents(&parents)
        self.is_root_kernel.assign(parents.size(), False)
        number = self.nodes.root
        while number > TOP and self.nodes.nodes[number].num_children == 1:
            self.is_root_kernel[number] = self.nodes.nodes[number].kind == c'k'
            number = self.nodes.children(number)[0]
        for k in range(number + 1):
            has_contexts |= parents[k] > 0 and self.nodes.nodes[k].kind == c'k'
        self.variables.resize(parents.size())
        self.gaps.resize(2 * parents.size())
        for number in range(2, <int>parents.size()):
            if parents[number]:
                self.find_variables(number)
                for k in range(self.nodes.nodes[number].num_children):
                    child = self.nodes.children(number)[k]
                    parents[child] -= 1
                    if not parents[child] and not has_contexts:
                        self.variables[child].clear()
                        self.variables[child].shrink_to_fit()
        self.current = self.meanings
        for number in range(self.nodes.root, TOP, -1):
            if self.is_root_kernel[number]:
                self.merge(number)
        self.meanings = self.current
        number = self.translate()
        self.inputs.assign(1, number)
        self.mark(self.nodes.root)
        for k in self.circuit.variables:
            if self.stamps[k] != self.stamp:
                self.inputs.push_back(self.free_gate(k))
                self.meter.spend(60)
        self.circuit.root = self.circuit.add_product(&self.inputs)
        return 0

    cdef void mark(self, int node) noexcept nogil:
        cdef int variable
        self.stamp += 1
        for variable in self.variables[node]:
            self.stamps[variable] = self.stamp

    cdef int admit(self, int node, int variable) except -1 nogil:
        """As one more of the node's, which are marked."""
        if self.stamps[variable] == self.stamp or self.meanings[variable].positive == NONE:
            with gil:
                raise InputError(f"the diagram is no CCDD: node {node} uses a variable twice, or a hidden one")
        self.stamps[variable] = self.stamp
        self.variables[node].push_back(variable)
        return 0

    cdef int find_variables(self, int number) except -1 nogil:
        cdef Node node = self.nodes.nodes[number]
        cdef const int* children = self.nodes.children(number)
        cdef const int* literals = self.nodes.literals(number)
        cdef bint is_sum = node.kind == c'd' or node.kind == c'o'
        cdef int k, variable
        for k in range(2 if is_sum else 0):
            self.mark(children[k])
            for variable in self.variables[children[1 - k]]:
                if self.stamps[variable] != self.stamp:
                    self.gaps[2 * number + k].push_back(variable)
        self.stamp += 1
        for k in range(1 if is_sum else node.num_children):
            for variable in self.variables[children[k]]:
                self.admit(number, variable)
        for variable in self.gaps[2 * number]:
            self.admit(number, variable)
        for k in range(0, node.num_literals if node.kind == c'k' else 0, 2):
            if self.stamps[literals[k]] != self.stamp:
                self.admit(number, literals[k])
                self.gaps[2 * number].push_back(literals[k])
        for k in range(node.num_literals):
            if node.kind != c'k' or k % 2:
                self.admit(number, max(literals[k], -literals[k]))
        for k in range(2 if is_sum else 0):
            if children[k] == BOTTOM:
                self.gaps[2 * number + k].clear()
                self.gaps[2 * number + k].shrink_to_fit()
        return self.meter.spend(20 + 6 * self.variables[number].size())

    cdef inline int literal_gate(self, int literal) noexcept nogil:
        return self.current[literal].positive if literal > 0 else self.current[-literal].negative

    cdef int pair(self, bint is_sum, int first, int second) except -1 nogil:
        cdef int* gate = &self.pairs[<uint64_t>is_sum << 63 | <uint64_t>first << 32 | second]
        cdef vector[int] both
        if gate[0] == 0:
            both.push_back(first)
            both.push_back(second)
            gate[0] = self.circuit.add_sum(first, second, 0) if is_sum else self.circuit.add_product(&both)
        return gate[0]

    cdef int free_gate(self, int variable) except -1 nogil:
        cdef int gate = self.pair(True, self.current[variable].negative, self.current[variable].positive)
        self.circuit.gates[gate].variable = variable
        return gate

    cdef int merge(self, int kernel) except -1 nogil:
        """Let each representative's literals stand for their equivalent ones too."""
        cdef const int* literals = self.nodes.literals(kernel)
        cdef int k, positive, negative
        for k in range(0, self.nodes.nodes[kernel].num_literals, 2):
            positive = self.pair(False, self.literal_gate(literals[k]), self.literal_gate(literals[k + 1]))
            negative = self.pair(False, self.literal_gate(-literals[k]), self.literal_gate(-literals[k + 1]))
            self.current[literals[k]] = Meaning(positive, negative)
        return 0

    cdef int context_for(self, int node) except -1 nogil:
        """What `current` says of the node's variables."""
        cdef vector[int] changed, triples
        cdef int variable
        for variable in self.variables[node]:
            if self.current[variable].positive != self.meanings[variable].positive:
                changed.push_back(variable)
        self.meter.spend(self.variables[node].size() + 30 * changed.size())
        sort(changed.begin(), changed.end())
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
        self.gates[BOTTOM], self.gates[TOP] = FALSE_GATE, TRUE_GATE
        stack.push_back(Visit(self.nodes.root, 0))
        while not stack.empty():
            visit, waiting = stack.back(), stack.size()
            if self.gates.count(<uint64_t>visit.context << 32 | visit.node):
                stack.pop_back()
                continue
            for k in range(0, self.contexts[visit.context].size(), 3):
                self.current[self.contexts[visit.context][k]] = Meaning(
                    self.contexts[visit.context][k + 1], self.contexts[visit.context][k + 2]
                )
            gate = self.gate_of(visit, &stack)
            if stack.size() == waiting:
                self.gates[<uint64_t>visit.context << 32 | visit.node] = gate
            for k in range(0, self.contexts[visit.context].size(), 3):
                self.current[self.contexts[visit.context][k]] = self.meanings[self.contexts[visit.context][k]]
            self.meter.spend(60 + self.contexts[visit.context].size())
        return self.gates[self.nodes.root]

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
            if self.gates.count(<uint64_t>context << 32 | child):
                gates.push_back(self.gates[<uint64_t>context << 32 | child])
            else:
                stack.push_back(Visit(child, context))
        if stack.size() == waiting and node.kind == c'a':
            for k in range(node.num_literals):
                gates.push_back(self.literal_gate(literals[k]))
            gate = self.circuit.add_product(&gates)
        elif stack.size() == waiting:
            for k in range(node.num_children):
                self.inputs.assign(1, gates[k])
                if node.kind == c'd':
                    self.inputs.push_back(self.literal_gate(literals[0] if k else -literals[0]))
                for child in self.gaps[2 * visit.node + k]:
                    self.inputs.push_back(self.free_gate(child))
                gates[k] = self.circuit.add_product(&self.inputs)
            gate = gates[0]
            if node.kind != c'k':
                gate = self.circuit.add_sum(gates[0], gates[1], literals[0] if node.kind == c'd' else 0)
        for k in range(0, node.num_literals if is_inner_kernel else 0, 2):
            self.current[literals[k]] = self.meanings[literals[k]]
        return gate
