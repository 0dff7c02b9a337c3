"""The eliminated variables that depend on free ones alone, as decision diagrams over those.

Such are the gates of a circuit whose outputs nothing constrains. The record defines each by variables that were removed
later, so the diagrams are built in reverse, and a gate costs only its own cone, however wide the whole circuit is.
"""

cimport cython
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from exactmc.base.native cimport Meter, Ticks
from exactmc.formula.native cimport Lit, Var
from exactmc.simplifier.native cimport Fate, Record
from exactmc.tables.native cimport CUT_OFF, EVERYTHING, INTERSECT, NOTHING, Diagrams, Edge

# A gate that needs more than this is left to a count, which would take about as long.
cdef Ticks GATE_TICKS = 3_000_000
# Operations on a diagram recurse once for each of its variables, and this many fit on any thread's stack.
cdef int MOST_INPUTS = 4000


def free_cones(Meter meter not None, Record record not None, wanted, Ticks budget, size_t max_bytes):
    """The nodes, each after its children, and the edges of those wanted DIMACS variables that got a diagram.

    An edge is twice a node's place, plus 1 for its complement. Node 0 is true, and any other is a free variable with
    the edges for its values false and true.
    """
    cdef Cones cones = Cones(meter, record, max_bytes)
    cdef Diagrams diagrams = cones.diagrams
    cdef vector[Var] roots = [variable - 1 for variable in wanted]
    cdef Var var
    with nogil:
        cones.rank_inputs(roots)
        cones.build(meter.ticks + budget)
    diagrams.start_collection()
    edges = {}
    for var in roots:
        if cones.edges[var] != CUT_OFF:
            edges[var + 1] = diagrams.keep(cones.edges[var])
    return [(node.variable + 1, node.low, node.high) for node in diagrams.nodes], edges


@cython.final
cdef class Cones:
    cdef Meter meter
    cdef Record record
    cdef Diagrams diagrams
    cdef vector[Edge] edges     # by variable: where it is true, or CUT_OFF if that is not known
    cdef vector[int] ends       # by eliminated variable: where its definitions end
    cdef vector[int] is_met     # by variable: it is in the cone of a wanted one
    cdef vector[Var] inputs     # of the variable at hand

    def __init__(self, Meter meter, Record record, size_t max_bytes):
        cdef int end = record.definitions.count(), i
        cdef Var var
        self.meter, self.record, self.diagrams = meter, record, Diagrams(meter, record.fates.size(), max_bytes)
        self.edges.assign(record.fates.size(), CUT_OFF)
        self.ends.resize(record.fates.size())
        for i in range(<int>record.removed.size() - 1, -1, -1):
            var = record.removed[i]
            if record.fates[var] == Fate.ELIMINATED and record.images[var] >= 0:
                self.ends[var], end = end, record.images[var]

    cdef int list_inputs(self, Var var) except -1 nogil:
        cdef int image = self.record.images[var], k
        self.inputs.clear()
        if self.record.fates[var] == Fate.MERGED:
            self.inputs.push_back(image >> 1)
        elif self.record.fates[var] == Fate.ELIMINATED and image < 0:
            for k in range(self.record.sums.size(~image)):
                self.inputs.push_back(self.record.sums.clause(~image)[k] >> 1)
        elif self.record.fates[var] == Fate.ELIMINATED:
            for k in range(self.record.definitions.starts[image], self.record.definitions.starts[self.ends[var]]):
                self.inputs.push_back(self.record.definitions.lits[k] >> 1)
        return self.meter.spend(5 + self.inputs.size())

    cdef int rank_inputs(self, const vector[Var]& roots) except -1 nogil:
        """In the order in which a walk from the deepest gates meets them, which keeps related inputs together."""
        cdef vector[int] depths  # by variable; negative if it depends on one that is kept
        cdef vector[int64_t] pending  # a depth and a variable
        cdef int rank = 0, i
        cdef size_t first
        cdef Var var, other
        depths.assign(self.edges.size(), -1)
        self.is_met.assign(self.edges.size(), False)
        for i in range(<int>self.record.removed.size() - 1, -1, -1):
            var = self.record.removed[i]
            self.list_inputs(var)
            depths[var] = 0
            for other in self.inputs:
                depths[var] = max(depths[var], depths[other] + 1) if min(depths[var], depths[other]) >= 0 else -1
        for i in range(<int>roots.size()):
            if depths[roots[i]] >= 0:
                pending.push_back(<int64_t>depths[roots[i]] << 32 | roots[i])
        sort(pending.begin(), pending.end())
        while not pending.empty():
            var = pending.back() & 0x7FFFFFFF
            pending.pop_back()
            if self.is_met[var]:
                continue
            self.is_met[var] = True
            if self.record.fates[var] == Fate.FREE and rank < MOST_INPUTS:
                rank += 1
                self.diagrams.give_rank(var, MOST_INPUTS - rank)  # what joins a cone last goes on top, at least cost
            self.list_inputs(var)
            first = pending.size()
            for other in self.inputs:
                pending.push_back(<int64_t>depths[other] << 32 | other)
            sort(pending.begin() + first, pending.end())
        return 0

    cdef int build(self, Ticks deadline) except -1 nogil:
        """As the record completes a model. A dropped variable may have any value, so it is taken as false."""
        cdef int image, i
        cdef Var var
        for i in range(<int>self.record.removed.size() - 1, -1, -1):
            var = self.record.removed[i]
            if not self.is_met[var]:
                continue
            image = self.record.images[var]
            self.diagrams.deadline = min(self.meter.ticks + GATE_TICKS, deadline)
            self.meter.spend(10)
            if self.record.fates[var] == Fate.FREE and self.diagrams.has_rank[var]:
                self.edges[var] = self.diagrams.make(var, NOTHING, EVERYTHING)
            elif self.record.fates[var] == Fate.DROPPED:
                self.edges[var] = NOTHING
            elif self.record.fates[var] == Fate.FIXED:
                self.edges[var] = EVERYTHING ^ image
            elif self.record.fates[var] == Fate.MERGED:
                self.edges[var] = self.edge_of(image)
            elif self.record.fates[var] == Fate.ELIMINATED:
                self.edges[var] = self.by_its_sum(var) if image < 0 else self.by_its_clauses(var)
        return 0

    cdef inline Edge edge_of(self, Lit lit) noexcept nogil:
        return negated(self.edges[lit >> 1]) if lit & 1 else self.edges[lit >> 1]

    cdef inline Edge both(self, Edge first, Edge second) except? CUT_OFF nogil:
        return self.diagrams.combine(INTERSECT, first, second)

    cdef Edge by_its_clauses(self, Var var) except? CUT_OFF nogil:
        """It is true where all other literals of one of its positive clauses are false."""
        cdef Edge nowhere_needed = EVERYTHING, needed
        cdef int clause, k
        for clause in range(self.record.images[var], self.ends[var]):
            needed = EVERYTHING
            for k in range(self.record.definitions.size(clause)):
                needed = self.both(needed, self.edge_of(self.record.definitions.clause(clause)[k] ^ 1))
            nowhere_needed = self.both(nowhere_needed, negated(needed))
        return negated(nowhere_needed)

    cdef Edge by_its_sum(self, Var var) except? CUT_OFF nogil:
        """The sum holds a literal of the variable itself. It is odd under `var` false exactly where `var` is true."""
        cdef int index = ~self.record.images[var], k
        cdef Edge odd = NOTHING, term
        self.edges[var] = NOTHING
        for k in range(self.record.sums.size(index)):
            term = self.edge_of(self.record.sums.clause(index)[k])
            odd = self.both(negated(self.both(odd, term)), negated(self.both(negated(odd), negated(term))))
        return odd


cdef inline Edge negated(Edge edge) noexcept nogil:
    return edge if edge == CUT_OFF else edge ^ 1
