"""Counts a projected formula bottom-up, by tables whose rows are sets of assignments.

A table stands for some of the clauses, and for the shown variables that only they hold, which have been summed out.
Each assignment of those leaves a set of assignments of the table's other variables. A row is one such set, and the
total weight of the assignments that leave it. Three operations keep that true:

- Joining two tables intersects each pair of sets, and multiplies their weights.
- Forgetting a hidden variable projects each set.
- Forgetting a shown variable splits each row by its two values.

Rows with equal sets are added up, so the cost is the number of distinct sets, which is often far below the bound of
the width. Once no hidden variable is left to come, sets need not be kept apart: the table becomes one function from
assignments to numbers, and joining and forgetting are its product and its sum.
"""

cimport cython
from libc.math cimport log2
from libc.stdint cimport uint8_t

from exactmc.formula.native cimport DEFINED, SUPPORT

# What a row takes with its number, apart from that number's limbs.
cdef size_t ROW_BYTES = 64
# Work slows as the BDDs outgrow the processor's caches, by about its usual time for each doubling past this size, as
# measured. Its ticks are raised to match, or sets would take more than their share of the time.
cdef double CACHE_BYTES = 16 << 20
# Sifting may take this many times the ticks of all else. It is where the gain comes from, so a lower bound hurt.
cdef int SIFTING_SHARE = 8
# Garbage is collected when the nodes are this many times those that the last collection kept, and the diagrams are
# sifted when what is kept has grown by this factor.
cdef size_t NODE_GROWTH = 3
# Between the joins for one variable, that waits until there are this many times more, as forgetting shrinks them.
cdef size_t UNFORGOTTEN_GROWTH = 4

cdef struct SetRow:
    Edge set
    uint32_t weight     # its place in `numbers`; the place 0 holds the number 1, and all rows may share it

ctypedef vector[SetRow] SetTable


@cython.final
cdef class SetTables:
    cdef Meter meter
    cdef Diagrams diagrams                  # their variables are positions in the order
    cdef Sifter sifter
    cdef Cnf cnf
    cdef vector[int] positions              # by variable
    cdef vector[vector[int64_t]] clauses    # by their earliest position: sizes and indices, the longest first
    cdef vector[vector[SetTable]] waiting   # likewise, the tables
    cdef vector[uint8_t] is_shown           # by position
    cdef vector[uint8_t] is_numeric         # by position: it is shown, and so are all above it in the forest
    cdef vector[int] weight_at              # by position: where its two weights and their sum are in `weights`
    cdef BigStack weights, factors, numbers, scratch
    cdef vector[uint32_t] unused            # places in `numbers`
    cdef size_t limbs                       # the most that a row's number has had
    cdef size_t max_bytes
    cdef size_t sifting_nodes               # fewer nodes than this are not sifted
    cdef size_t next_collection             # the number of nodes at which it is due
    cdef size_t least_kept                  # by a collection, since the last sifting
    cdef Ticks sifting_credit
    cdef int64_t rows, siftings
    cdef readonly bint given_up
    cdef bint is_refuted

    cdef readonly int position              # of the variable being forgotten
    cdef SetTable result                    # of the operation under way
    cdef vector[uint32_t] row_of            # by edge: its place in `result`, if it has one
    cdef size_t done                        # the rows, or the pairs of rows, that the operation has done
    cdef Ticks patience                     # what the next step may take, whatever the deadline
    cdef bint was_full                      # the last step ran out of memory

    def __init__(self, Problem problem not None, weights, Decomposition tree not None, size_t max_bytes, tuning):
        """`weights` are as for a Search. A defined variable adds nothing, and is taken as hidden unless it is kept."""
        cdef int n = problem.cnf.num_vars, i, k, earliest
        cdef vector[int] parents
        self.meter = problem.meter
        self.cnf = problem.cnf
        self.is_refuted = problem.unsatisfiable
        self.max_bytes = max_bytes
        self.diagrams = Diagrams(self.meter, n, max_bytes)
        self.sifter = Sifter(self.diagrams)
        self.sifting_nodes = self.next_collection = tuning.sifting_nodes
        self.weights, self.factors, self.numbers, self.scratch = BigStack(), BigStack(), BigStack(), BigStack()
        big_set_word(self.numbers.push(), 1)
        self.scratch.push()
        with nogil:
            self.meter.require(200 * <size_t>n + 8 * self.cnf.lits.size())
            postorder(self.cnf, tree.order.data(), &self.positions, &parents)
            self.is_shown.resize(n)
            for i in range(n):
                self.is_shown[self.positions[i]] = problem.roles[i] >= (DEFINED if problem.frozen[i] else SUPPORT)
            self.clauses.resize(n)
            self.waiting.resize(n + 1)
            self.weight_at.assign(n, 0)
            for i in range(self.cnf.count()):
                earliest = n
                for k in range(self.cnf.size(i)):
                    earliest = min(earliest, self.positions[self.cnf.clause(i)[k] >> 1])
                self.clauses[earliest].push_back(~(<int64_t>self.cnf.size(i) << 32 | i))
            for i in range(n):
                sort(self.clauses[i].begin(), self.clauses[i].end())
            self.meter.spend(40 * n + 6 * self.cnf.lits.size())
        for weight in (1, 1, 2):
            big_from_python(self.weights.push(), weight)
        for variable, (positive, negative) in weights.items():
            self.is_shown[self.positions[variable - 1]] = True
            self.weight_at[self.positions[variable - 1]] = self.weights.size
            for weight in (negative, positive, negative + positive):
                big_from_python(self.weights.push(), weight)
        self.is_numeric = self.is_shown
        for i in range(n - 1, -1, -1):
            self.is_numeric[i] &= parents[i] == NONE or self.is_numeric[parents[i]]

    @property
    def bytes(self):
        return self.bytes_held()

    @property
    def is_sifting(self):
        return not self.sifter.pending.empty()

    @property
    def stats(self):
        return {"set_rows": self.rows, "siftings": self.siftings, "set_eliminations": self.position}

    def run(self, Ticks budget):
        """As a Search's."""
        cdef Ticks deadline = self.meter.ticks + budget, before
        cdef double surcharge
        with nogil:
            while self.position < self.cnf.num_vars and not self.is_refuted and not self.given_up:
                before = self.meter.ticks
                self.advance(deadline)
                surcharge = min(log2(1 + self.bytes_held() / CACHE_BYTES), 3)
                self.meter.ticks += <Ticks>((self.meter.ticks - before) * surcharge)
                if self.meter.ticks >= deadline:
                    break
        if self.is_refuted:
            return False, 0
        if self.given_up or self.position < self.cnf.num_vars:
            return None
        big_set(&self.scratch.items[0], self.factors.product(0))
        self.factors.multiply(0, &self.scratch.items[0])
        return True, big_to_python(&self.scratch.items[0])

    cdef inline size_t bytes_held(self) noexcept nogil:
        return self.diagrams.bytes_held() + (ROW_BYTES + 8 * self.limbs) * self.numbers.size

    cdef int advance(self, Ticks deadline) except -1 nogil:
        """A step that was cut off starts again, so each attempt gets twice the ticks of the last."""
        cdef Ticks before = self.meter.ticks
        cdef int position = self.position
        if not self.sifter.pending.empty():
            return self.sift()
        self.diagrams.deadline = max(deadline, before + self.patience)
        cdef bint is_done = self.step(), is_full = self.bytes_held() >= self.max_bytes
        cdef size_t due = self.next_collection * (1 if self.position > position else UNFORGOTTEN_GROWTH), kept
        self.sifting_credit += SIFTING_SHARE * (self.meter.ticks - before)
        self.patience = 0 if is_done else 2 * (self.meter.ticks - before)
        if is_full or (is_done and self.diagrams.nodes.size() >= due):
            self.collect()
            self.given_up = is_full and (self.was_full or 2 * self.bytes_held() >= self.max_bytes)
            kept = self.diagrams.nodes.size()
            self.least_kept = min(self.least_kept, kept)
            if kept >= max(NODE_GROWTH * self.least_kept, self.sifting_nodes) and not self.given_up:
                self.start_sifting()
        self.was_full = not is_done and (is_full or self.was_full)
        return 0

    cdef int step(self) except -1 nogil:
        """Do a little of the work at the present position. False if it was cut off, and has changed nothing."""
        cdef vector[SetTable]* tables = &self.waiting[self.position]
        cdef size_t i
        self.meter.spend(20)
        self.diagrams.variable = self.position
        if not self.clauses[self.position].empty():
            return self.add_clause(tables)
        if tables.empty():
            if self.is_shown[self.position]:
                self.factors.multiply(0, &self.weights.items[self.weight_at[self.position] + 2])
            self.position += 1
            return True
        if self.is_numeric[self.position]:
            for i in range(max(<int>tables.size() - 2, 0), tables.size()):
                if tables[0][i].size() > 1 or tables[0][i][0].weight != 0:
                    return self.add_up(&tables[0][i])
        return self.join(tables) if tables.size() > 1 else self.forget(tables)

    cdef int add_clause(self, vector[SetTable]* tables) except -1 nogil:
        cdef int index = ~self.clauses[self.position].back() & 0x7FFFFFFF, k
        cdef vector[Lit] literals
        for k in range(self.cnf.size(index)):
            literals.push_back(2 * self.positions[self.cnf.clause(index)[k] >> 1] + (self.cnf.clause(index)[k] & 1))
        cdef Edge set = self.diagrams.clause(&literals)
        if set == CUT_OFF:
            return False
        tables.resize(tables.size() + 1)
        tables.back().push_back(SetRow(set, 0))
        self.clauses[self.position].pop_back()
        return True

    cdef int add_up(self, SetTable* table) except -1 nogil:
        """Make the next two rows one function at the table's end, so that all are added in a balanced tree."""
        cdef size_t end = min(self.done + 2, table.size()), i
        cdef Edge total = NOTHING, weight
        for i in range(self.done, end):
            weight = self.diagrams.leaf(&self.numbers.items[table[0][i].weight])
            total = self.diagrams.combine(ADD, total, self.diagrams.combine(MULTIPLY, table[0][i].set, weight))
        if total == CUT_OFF:
            return False
        for i in range(self.done, end):
            self.release(table[0][i].weight)
            table[0][i] = SetRow(NOTHING, 0)
        self.done = end
        if end == table.size():
            table.clear()
            self.done = 0
        table.push_back(SetRow(total, 0))
        return True

    cdef int join(self, vector[SetTable]* tables) except -1 nogil:
        """One pair of rows of the last two tables. The clauses come last, and so are joined first."""
        cdef SetTable* first = &tables[0][tables.size() - 2]
        cdef SetTable* second = &tables.back()
        cdef SetRow a = first[0][self.done // second.size()], b = second[0][self.done % second.size()]
        cdef Edge both = self.diagrams.combine(MULTIPLY if self.is_numeric[self.position] else INTERSECT, a.set, b.set)
        if both == CUT_OFF:
            return False
        self.add_row(both, a.weight, <Big*>NULL if b.weight == 0 else &self.numbers.items[b.weight])
        self.done += 1
        if self.done == first.size() * second.size():
            self.discard_last(tables)
            self.discard_last(tables)
            self.finish_operation()
        return True

    cdef int forget(self, vector[SetTable]* tables) except -1 nogil:
        """One row of the only table that still holds the variable."""
        cdef SetRow row = tables[0][0][self.done]
        cdef const Big* weights = &self.weights.items[self.weight_at[self.position]]
        cdef bint is_weighted = self.weight_at[self.position] != 0
        cdef Edge low, high = NOTHING
        cdef int i
        if self.is_numeric[self.position]:
            for i in range(3):
                self.diagrams.weights[i] = self.diagrams.leaf(&weights[i])
            low, is_weighted = self.diagrams.remove(SUM_OUT, row.set), False
        elif self.is_shown[self.position]:
            low, high = self.diagrams.remove(SET_FALSE, row.set), self.diagrams.remove(SET_TRUE, row.set)
        else:
            low = self.diagrams.remove(PROJECT, row.set)
        if low == CUT_OFF or high == CUT_OFF:
            return False
        self.add_row(low, row.weight, weights if is_weighted else <Big*>NULL)
        self.add_row(high, row.weight, weights + 1 if is_weighted else <Big*>NULL)
        self.done += 1
        if self.done == tables[0][0].size():
            self.discard_last(tables)
            self.finish_operation()
            self.position += 1
        return True

    cdef int add_row(self, Edge set, uint32_t weight, const Big* factor) except -1 nogil:
        """Add a weight, times the factor if there is one, to the set's row in `result`. A weight of 0 keeps its row."""
        if set == NOTHING:
            return 0
        cdef Big* term = &self.scratch.items[0]
        if factor == NULL:
            big_set(term, &self.numbers.items[weight])
        else:
            big_mul(term, &self.numbers.items[weight], factor)
        self.limbs = max(self.limbs, <size_t>big_limbs(term))
        self.meter.ticks += 12 + 2 * big_limbs(term)
        if self.row_of.size() <= set:
            self.row_of.resize(2 * self.diagrams.nodes.size())
        cdef size_t place = self.row_of[set]
        if place >= self.result.size() or self.result[place].set != set:
            self.row_of[set] = self.result.size()
            self.result.push_back(SetRow(set, 0))
            if weight != 0 or factor != NULL:
                self.result.back().weight = self.new_number()
                big_set(&self.numbers.items[self.result.back().weight], term)
            return 0
        weight = self.result[place].weight
        if weight == 0:
            self.result[place].weight = self.new_number()
        big_add(&self.numbers.items[self.result[place].weight], &self.numbers.items[weight], term)
        return 0

    cdef int new_number(self) except -1 nogil:
        if self.unused.empty():
            self.numbers.push()
            return self.numbers.size - 1
        cdef int place = self.unused.back()
        self.unused.pop_back()
        return place

    cdef inline int release(self, uint32_t place) except -1 nogil:
        if place != 0:
            self.unused.push_back(place)
        return 0

    cdef int discard_last(self, vector[SetTable]* tables) except -1 nogil:
        cdef SetRow row
        for row in tables.back():
            self.release(row.weight)
        tables.pop_back()
        return 0

    cdef int finish_operation(self) except -1 nogil:
        """The result waits for the earliest variable that it really depends on. Without one it is a factor."""
        cdef int earliest = self.cnf.num_vars
        cdef SetRow row
        for row in self.result:
            earliest = min(earliest, self.diagrams.nodes[row.set >> 1].earliest)
        self.rows += self.result.size()
        self.done = 0
        if self.result.empty():
            self.is_refuted = True
        elif earliest == self.cnf.num_vars:
            self.factors.multiply(0, &self.numbers.items[self.result[0].weight])
            self.factors.multiply(0, self.diagrams.number(self.result[0].set))
            self.release(self.result[0].weight)
            self.result.clear()
        else:
            self.waiting[earliest].resize(self.waiting[earliest].size() + 1)
            self.waiting[earliest].back().swap(self.result)
        return 0

    cdef int list_edges(self, vector[Edge*]* edges) except -1 nogil:
        cdef size_t position, i, k
        for position in range(self.position, self.waiting.size()):
            for i in range(self.waiting[position].size()):
                for k in range(self.waiting[position][i].size()):
                    edges.push_back(&self.waiting[position][i][k].set)
        for k in range(self.result.size()):
            edges.push_back(&self.result[k].set)
        return self.meter.spend(self.waiting.size() - self.position + edges.size())

    cdef int collect(self) except -1 nogil:
        """Free the nodes that no row needs."""
        cdef vector[Edge*] edges
        cdef size_t i
        self.list_edges(&edges)
        self.diagrams.start_collection()
        for i in range(edges.size()):
            edges[i][0] = self.diagrams.keep(edges[i][0])
        self.row_of.resize(2 * self.diagrams.nodes.size())
        for i in range(self.result.size()):
            self.row_of[self.result[i].set] = i
        self.next_collection = NODE_GROWTH * self.diagrams.nodes.size() + 2 * self.sifting_nodes + self.waiting.size()
        return self.diagrams.end_collection()

    cdef int start_sifting(self) except -1 nogil:
        cdef vector[Edge*] edges
        cdef size_t i
        self.list_edges(&edges)
        self.sifter.start()
        for i in range(edges.size()):
            self.sifter.hold(edges[i][0])
        self.siftings += 1
        return 0

    cdef int sift(self) except -1 nogil:
        cdef Ticks before = self.meter.ticks
        self.sifter.sift_next()
        self.sifting_credit -= self.meter.ticks - before
        if self.sifter.pending.empty() or self.sifting_credit < 0:
            self.sifter.finish()
            self.collect()
            self.least_kept = self.diagrams.nodes.size()
        return 0
