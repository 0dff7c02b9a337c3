cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Meter, Ticks
from exactmc.formula.native cimport Lit

ctypedef uint32_t Edge  # a diagram: twice the number of its top node, plus 1 for that node's complement

cdef enum:
    EVERYTHING = 0          # the set of all assignments, and the number 1
    NOTHING = 1             # the empty set. It adds and multiplies like 0, but the number 0 is another leaf
    CUT_OFF = 0x7FFFFFFF    # no diagram: the operation ran out of ticks or of nodes

cdef enum Operation:
    INTERSECT
    MULTIPLY
    ADD
    PROJECT     # the rest remove the variable at hand: by "there is a value",
    SUM_OUT     # by the weighted sum over its values,
    SET_FALSE   # or by giving it a value
    SET_TRUE

cdef struct Node:
    int variable    # in a leaf, one past the last
    int earliest    # the least variable that the diagram depends on
    Edge low        # in a leaf, the hash of its number
    Edge high       # never a complement, which makes equal diagrams one edge. In a leaf, the place of its number

cdef struct Memo:   # a recent result
    Operation operation
    Edge first
    Edge second
    Edge result


@cython.final
cdef class Diagrams:
    cdef Meter meter
    cdef vector[Node] nodes
    cdef vector[uint32_t] slots     # open addressing, by a node's content: its number, or 0
    cdef vector[Memo] memos
    cdef int no_variable            # that of the leaves
    cdef vector[int64_t] levels     # by variable, the lowest at the top: its rank, and below that its own number
    cdef vector[uint8_t] has_rank   # by variable; one without has no node, and so may be given any
    cdef BigStack numbers           # of the leaves; the one past the last is scratch
    cdef size_t limbs               # of those numbers
    cdef size_t max_bytes
    cdef Ticks deadline
    cdef int variable               # the one at hand, which no diagram has a lesser one than
    cdef Edge[3] weights            # of its false and its true value, and their sum

    cdef vector[Node] old_nodes     # the rest is for a collection
    cdef vector[uint32_t] moved_to  # by old node: its new number, or 0
    cdef BigStack old_numbers

    cdef Edge clause(self, vector[Lit]* literals) except? CUT_OFF nogil
    cdef Edge make(self, int variable, Edge low, Edge high) except? CUT_OFF nogil
    cdef Edge leaf(self, const Big* number) except? CUT_OFF nogil
    cdef Edge enter(self, Node node, size_t slot) except? CUT_OFF nogil
    cdef Edge combine(self, Operation operation, Edge first, Edge second) except? CUT_OFF nogil
    cdef Edge remove(self, Operation operation, Edge edge) except? CUT_OFF nogil
    cdef Edge remove_at_top(self, Operation operation, Edge edge) except? CUT_OFF nogil
    cdef int index(self, size_t num_slots) except -1 nogil
    cdef int start_collection(self) except -1 nogil
    cdef Edge keep(self, Edge edge) except? CUT_OFF nogil
    cdef int end_collection(self) except -1 nogil
    cdef size_t bytes_held(self) noexcept nogil

    cdef inline void give_rank(self, int variable, int64_t rank) noexcept nogil:
        self.levels[variable] = rank << 32 | variable
        self.has_rank[variable] = True

    cdef inline Edge branch(self, Edge edge, int variable, bint value) noexcept nogil:
        """Where a value of the variable leads. The diagram must have no variable above it."""
        cdef Node node = self.nodes[edge >> 1]
        return edge if node.variable != variable else (node.high if value else node.low) ^ (edge & 1)

    cdef inline const Big* number(self, Edge edge) noexcept nogil:
        return &self.numbers.items[self.nodes[edge >> 1].high]
