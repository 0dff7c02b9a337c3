"""Writes the nodes of a search as they are finished, or those of a circuit. docs/trace.md gives the format."""

cimport cython
from libc.stdint cimport uint8_t
from libc.stdlib cimport abs

from exactmc.base.native cimport FIRST_LEAF, LEAF, SUM, TRUE_GATE, Circuit, Gate
from exactmc.formula.native cimport NONE, Lit, Var
from exactmc.search.native cimport Scope, Tracer
from exactmc.simplifier.native cimport Partition

# Nodes are handed to Python in blocks of this size, which makes the cost of the call negligible.
cdef size_t BUFFER_BYTES = 1 << 20


@cython.final
cdef class NodeWriter(Tracer):
    cdef object write
    cdef string buffer
    cdef readonly int num_nodes
    cdef vector[int] users          # by variable of the root scope: the user's literal, or 0 if it is not shown
    cdef vector[int] components     # of the open branches, each after a NONE
    cdef vector[int] literals       # likewise, each branch's after a 0
    cdef vector[int] branches       # the finished branches of the open frames
    cdef vector[int] equivalences   # of the open kernels, in pairs, each kernel's after a 0
    cdef vector[int] numbers
    cdef readonly int last          # the node of the last frame left

    def __init__(self, write, users):
        self.write = write
        self.users = users
        self.num_nodes = 2

    def add(self, bytes kind, numbers):
        self.numbers = numbers
        return self.emit(kind[0])

    def add_circuit(self, Meter meter not None, Circuit circuit not None):
        """One over the root scope's variables. Returns its root. A product that is used once joins its user's node."""
        cdef vector[uint8_t] uses       # by gate: 1 if one product uses it, and 2 if it needs a node
        cdef vector[int] nodes          # by gate; 0 until it has one
        cdef Gate gate
        cdef int number, source, k
        meter.require(5 * <size_t>circuit.size)
        uses.resize(circuit.size)
        nodes.resize(circuit.size)
        uses[circuit.root] = 2
        with nogil:
            for number in range(circuit.first_inner, circuit.size):
                gate = circuit.gates[number]
                for k in range(0 if gate.kind == SUM and gate.second < circuit.first_inner else 2):
                    source = gate.second if k else gate.first
                    if gate.kind == SUM or source >= circuit.first_inner:
                        uses[source] = 1 + <int>(gate.kind == SUM or uses[source] > 0)
            for number in range(FIRST_LEAF, circuit.size):
                gate = circuit.gates[number]
                self.numbers.clear()
                if gate.kind == SUM and gate.second < circuit.first_inner:  # a free variable
                    self.numbers.assign(3, TOP)
                    self.numbers[0] = abs(self.users[circuit.literal_of(gate.first) - 1])
                    nodes[number] = self.emit(c'd')
                elif gate.kind == SUM:
                    self.numbers.push_back(nodes[gate.first])
                    self.numbers.push_back(nodes[gate.second])
                    nodes[number] = self.emit(c'o')
                elif uses[number] == 2:
                    nodes[number] = self.add_product(circuit, number, nodes.data())
                meter.spend(10 + 10 * self.numbers.size())
        return nodes[circuit.root] if circuit.root > TRUE_GATE else circuit.root

    cdef int add_product(self, Circuit circuit, int top, const int* nodes) except -1 nogil:
        cdef vector[int] pending = vector[int](1, top)
        cdef int number, literal
        self.components.clear()
        while not pending.empty():
            number = pending.back()
            pending.pop_back()
            if circuit.gates[number].kind == LEAF:
                literal = circuit.literal_of(number)
                self.numbers.push_back(self.users[literal - 1] if literal > 0 else -self.users[-literal - 1])
            elif nodes[number]:
                self.components.push_back(nodes[number])
            else:
                pending.push_back(circuit.gates[number].second)
                pending.push_back(circuit.gates[number].first)
        self.numbers.push_back(0)
        self.numbers.insert(self.numbers.end(), self.components.begin(), self.components.end())
        return self.emit(c'a')

    def flush(self):
        self.write(self.buffer)
        self.buffer.clear()

    cdef int emit(self, char kind) except -1 nogil:
        write_line(&self.buffer, kind, &self.numbers)
        if self.buffer.size() >= BUFFER_BYTES:
            with gil:
                self.flush()
        if self.num_nodes == MAX_NODES:
            with gil:
                raise MemoryError
        self.num_nodes += 1
        return self.num_nodes - 1

    cdef inline int user_literal(self, Scope scope, Lit lit) noexcept nogil:
        cdef int variable = self.users[scope.variables[lit >> 1].origin]
        return -variable if lit & 1 else variable

    cdef int open_kernel(self, Scope outer, const Var* variables, Scope core, Partition classes) except -1 nogil:
        cdef Lit lit, head
        self.equivalences.push_back(0)
        for lit in range(0, 2 * <int>core.variables.size(), 2):
            head = classes.find(lit)
            if head != lit:
                self.equivalences.push_back(self.user_literal(core, head & ~1))
                self.equivalences.push_back(self.user_literal(core, lit ^ (head & 1)))
        return 0

    cdef int open_branch(self) except -1 nogil:
        self.components.push_back(NONE)
        self.literals.push_back(0)
        return 0

    cdef int add_settled(self, Scope scope, const Var* variables, int count, Lit decision) except -1 nogil:
        cdef int i, value
        for i in range(count):
            value = scope.solver.values[2 * variables[i]]
            if value != 0 and variables[i] != decision >> 1:
                self.add_literal(self.user_literal(scope, 2 * variables[i] + (value < 0)))
        return 0

    cdef int add_model(self, Scope scope, const Var* variables, int count) except -1 nogil:
        cdef int i
        for i in range(count):
            self.add_literal(self.user_literal(scope, 2 * variables[i] + scope.solver.model[variables[i]]))
        return 0

    cdef inline int add_literal(self, int literal) except -1 nogil:
        if literal:
            self.literals.push_back(literal)
        return 0

    cdef int add_component(self, int node) except -1 nogil:
        self.components.push_back(node)
        return 0

    cdef int close_branch(self, bint alive) except -1 nogil:
        cdef size_t start = self.literals.size()
        while self.literals[start - 1] != 0:
            start -= 1
        self.numbers.assign(self.literals.begin() + start, self.literals.end())
        self.literals.resize(start - 1)
        cdef size_t num_literals = self.numbers.size()
        self.numbers.push_back(0)
        while self.components.back() != NONE:
            self.numbers.push_back(self.components.back())
            self.components.pop_back()
        self.components.pop_back()
        if not alive:
            self.branches.push_back(BOTTOM)
        elif num_literals == 0 and self.numbers.size() <= 2:
            self.branches.push_back(self.numbers[1] if self.numbers.size() == 2 else <int>TOP)
        else:
            self.branches.push_back(self.emit(c'a'))
        return 0

    cdef int leave(self, Scope scope, Lit decision, bint is_kernel) except -1 nogil:
        cdef int node = self.branches.back(), first, literal
        cdef size_t start, i
        self.branches.pop_back()
        self.numbers.clear()
        if decision != NONE:
            first = self.branches.back()
            self.branches.pop_back()
            literal = self.user_literal(scope, decision)
            if literal:
                self.numbers.push_back(max(literal, -literal))
            self.numbers.push_back(first if literal < 0 else node)
            self.numbers.push_back(node if literal < 0 else first)
            node = <int>BOTTOM if first == BOTTOM and node == BOTTOM else self.emit(c'd' if literal else c'o')
        elif is_kernel:
            start = self.equivalences.size()
            while self.equivalences[start - 1] != 0:
                start -= 1
            self.numbers.push_back(node)
            for i in range(start, self.equivalences.size()):
                self.numbers.push_back(self.equivalences[i])
            self.equivalences.resize(start - 1)
            node = <int>BOTTOM if node == BOTTOM else self.emit(c'k')
        self.last = node
        return node
