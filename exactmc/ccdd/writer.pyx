"""Writes each node of a search's trace as it is finished. docs/trace.md gives the format."""

cimport cython
from libcpp.string cimport string, to_string
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Lit, Var
from exactmc.search.native cimport Scope, Tracer
from exactmc.simplifier.native cimport Partition

cdef enum:
    BOTTOM = 0
    TOP = 1

# Nodes are handed to Python in blocks of this size, which makes the cost of the call negligible.
cdef size_t BUFFER_BYTES = 1 << 20
# A node's number must fit the 32 bits of a cache entry's note.
cdef int MAX_NODES = 0x7FFFFFF0


@cython.final
cdef class NodeWriter(Tracer):
    cdef object write
    cdef string buffer
    cdef readonly int num_nodes
    cdef vector[int] users          # by variable of the root scope: the user's
    cdef vector[int] components     # of the open branches, each after a NONE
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

    def flush(self):
        self.write(self.buffer)
        self.buffer.clear()

    cdef int emit(self, char kind) except -1 nogil:
        cdef int number
        self.buffer.push_back(kind)
        for number in self.numbers:
            self.buffer.push_back(c' ')
            self.buffer.append(to_string(number))
        self.buffer.push_back(c'\n')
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

    cdef int open_kernel(self, Scope core, Partition classes) except -1 nogil:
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
        return 0

    cdef int add_component(self, int node) except -1 nogil:
        self.components.push_back(node)
        return 0

    cdef int close_branch(self, Scope scope, const Var* variables, int count, Lit decision, bint alive) except -1 nogil:
        cdef int i, value, num_literals
        self.numbers.clear()
        for i in range(count):
            value = scope.solver.values[2 * variables[i]]
            if value != 0 and variables[i] != decision >> 1:
                self.numbers.push_back(self.user_literal(scope, 2 * variables[i] + (value < 0)))
        num_literals = self.numbers.size()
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

    cdef int leave(self, Scope scope, Lit decision) except -1 nogil:
        cdef int node = self.branches.back(), first
        cdef size_t start, i
        self.branches.pop_back()
        self.numbers.clear()
        if decision != NONE:
            first = self.branches.back()
            self.branches.pop_back()
            self.numbers.push_back(self.user_literal(scope, decision & ~1))
            self.numbers.push_back(first if decision & 1 else node)
            self.numbers.push_back(node if decision & 1 else first)
            node = <int>BOTTOM if first == BOTTOM and node == BOTTOM else self.emit(c'd')
        elif not self.equivalences.empty():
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
