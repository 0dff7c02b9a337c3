"""A diagram's nodes as flat arrays, read from their lines and written to them. docs/trace.md gives the format."""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport strchr
from libcpp.string cimport string, to_string
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Meter, big_add, big_set, big_set_word, big_shift, big_to_python
from exactmc.base.limits import require
from exactmc.errors import InputError

cdef enum:
    BOTTOM = 0
    TOP = 1
    MAX_NODES = 0x7FFFFFF0  # a node's number must fit the 32 bits of a cache entry's note

cdef struct Node:
    size_t start        # in `numbers`: its literals, and then its children
    int num_literals
    int num_children
    char kind           # the letter of its line


cdef int write_line(string* text, char kind, const vector[int]* numbers) except -1 nogil:
    cdef size_t k
    text.push_back(kind)
    for k in range(numbers.size()):
        text.push_back(c' ')
        text.append(to_string(numbers[0][k]))
    text.push_back(c'\n')
    return 0


@cython.final
cdef class Nodes:
    cdef readonly int num_vars
    cdef readonly int root
    cdef vector[Node] nodes     # children come before their parents
    cdef vector[int] numbers
    cdef vector[int] line       # scratch

    def __init__(self, int num_vars):
        self.num_vars = num_vars
        self.nodes.assign(2, Node(0, 0, 0, c't'))
        self.nodes[BOTTOM].kind = c'f'

    def __len__(self):
        return self.nodes.size()

    def __getitem__(self, int number):
        """Its kind, its literals and its children."""
        cdef Node node = self.nodes.at(number)
        numbers = [self.numbers[node.start + k] for k in range(node.num_literals + node.num_children)]
        return chr(node.kind), numbers[:node.num_literals], numbers[node.num_literals:]

    def read(self, Meter meter not None, bytes text not None, Py_ssize_t start, bytes kinds not None):
        """Nodes of these kinds. Returns where the first line that is none starts."""
        cdef const char* begin = text
        cdef const char* allowed = kinds
        cdef const char* line = begin + start
        cdef const char* after
        with nogil:
            while line[0] and strchr(allowed, line[0]) and self.nodes.size() < MAX_NODES:
                after = self.read_numbers(line + 1)
                if after == NULL or not self.add(line[0]):
                    break
                meter.spend(after - line)
                line = after
        return line - begin

    def end(self, long long root):
        if not 0 <= root < <long long>self.nodes.size():
            raise InputError("the file is damaged: its root is no node")
        self.root = root

    def lines(self):
        cdef string text
        cdef Node node
        require(3 * 8 * self.numbers.size())  # eight letters a number, in a text that doubles and is then copied
        for number in range(2, self.nodes.size()):
            node = self.nodes[number]
            self.line.assign(self.literals(number), self.children(number))
            if node.kind == c'a':
                self.line.push_back(0)
            self.line.insert(self.line.begin() if node.kind == c'k' else self.line.end(), self.children(number),
                             self.children(number) + node.num_children)
            write_line(&text, node.kind, &self.line)
        return text

    def reachable(self):
        """From the root down."""
        cdef vector[int] parents
        self.count_parents(&parents)
        return [number for number in range(self.root, -1, -1) if parents[number]]

    def size(self):
        cdef vector[int] parents
        cdef size_t total = 0
        cdef Node node
        cdef int number
        self.count_parents(&parents)
        for number in range(self.root + 1):
            node = self.nodes[number]
            if parents[number]:
                total += node.num_children + (node.num_literals if node.kind == c'a' else node.num_literals // 2)
        return total

    def share(self, Meter meter not None):
        """(m, e): a share of m / 2**e of all assignments are models. This needs no knowledge of what is free where."""
        cdef BigStack shares = BigStack(), factors = BigStack()
        cdef vector[int64_t] exponents
        cdef const int* children
        cdef int64_t exponent
        cdef Big* share
        cdef Node node
        cdef int number, k
        for number in range(self.root + 1):
            node, children, share = self.nodes[number], self.children(number), shares.push()
            if node.kind == c'd' or node.kind == c'o':
                exponent = max(exponents[children[0]], exponents[children[1]])
                big_set_word(share, 0)
                for k in range(2):
                    factors.multiply(0, &shares.items[children[k]])
                    big_shift(&factors.items[0], exponent - exponents[children[k]])
                    big_add(share, share, factors.product(0))
                exponent += node.kind == c'd'
            else:
                exponent = node.num_literals // 2 if node.kind == c'k' else node.num_literals
                for k in range(node.num_children):
                    factors.multiply(0, &shares.items[children[k]])
                    exponent += exponents[children[k]]
                big_set(share, factors.product(0))
            if number == BOTTOM:
                big_set_word(share, 0)
            if exponent > self.num_vars or share.size > exponent // 64 + 1:
                raise InputError(f"the diagram is no CCDD: node {number} uses a variable twice")
            exponents.push_back(exponent)
            meter.spend(30 + 2 * share.size)
        return big_to_python(&shares.items[self.root]), exponents.back()

    cdef inline const int* literals(self, int number) noexcept nogil:
        return self.numbers.data() + self.nodes[number].start

    cdef inline const int* children(self, int number) noexcept nogil:
        return self.literals(number) + self.nodes[number].num_literals

    cdef int count_parents(self, vector[int]* parents) except -1 nogil:
        """Those that the root reaches. The root has one."""
        cdef int number, k
        parents.assign(self.root + 1, 0)
        parents[0][self.root] = 1
        for number in range(self.root, TOP, -1):
            for k in range(self.nodes[number].num_children if parents[0][number] else 0):
                parents[0][self.children(number)[k]] += 1
        return 0

    cdef const char* read_numbers(self, const char* text) except? NULL nogil:
        """Into `line`. Returns the start of the next line, or NULL if this one is not all numbers."""
        cdef int64_t number
        cdef bint is_negative
        self.line.clear()
        while text[0] == c' ':
            is_negative, number = text[1] == c'-', 0
            text += 1 + is_negative
            if not c'0' <= text[0] <= c'9':
                return NULL
            while c'0' <= text[0] <= c'9' and number <= MAX_NODES:
                number, text = 10 * number + (text[0] - c'0'), text + 1
            if number > MAX_NODES:
                return NULL
            self.line.push_back(-number if is_negative else number)
        return text + 1 if text[0] == c'\n' else NULL

    cdef int add(self, char kind) except -1 nogil:
        """False if `line` holds no node of that kind."""
        cdef int size = self.line.size(), first = 0, count = 0, first_child = 0, num_children = size, k
        if kind == c'd':
            count, first_child, num_children = 1, 1, size - 1
        elif kind == c'k':
            first, count, num_children = 1, size - 1, 1
        elif kind == c'a':
            while count < size and self.line[count] != 0:
                count += 1
            first_child, num_children = count + 1, size - count - 1
        if size == 0 or num_children < 0 or (kind == c'k' and (count < 2 or count % 2)):
            return False
        if (kind == c'd' or kind == c'o') and num_children != 2:
            return False
        for k in range(count):
            if not 0 < max(self.line[first + k], -self.line[first + k]) <= self.num_vars:
                return False
            if kind != c'a' and k % 2 == 0 and self.line[first + k] < 0:
                return False
        for k in range(first_child, first_child + num_children):
            if not 0 <= self.line[k] < <int>self.nodes.size():
                return False
        self.nodes.push_back(Node(self.numbers.size(), count, num_children, kind))
        self.numbers.insert(self.numbers.end(), self.line.begin() + first, self.line.begin() + first + count)
        first = first_child
        self.numbers.insert(self.numbers.end(), self.line.begin() + first, self.line.begin() + first + num_children)
        return True
