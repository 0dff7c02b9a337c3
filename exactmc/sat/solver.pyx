"""The clause arena, the trail and unit propagation."""

cimport cython

from exactmc.formula.native cimport from_dimacs, prefetch

# A clause's place is a signed 32-bit number.
cdef size_t MAX_ARENA = 0x7FFF0000
# What the solver's arrays and watch lists take, rounded up, so that the memory limit is asked before they are made.
cdef size_t BYTES_PER_VARIABLE = 200
cdef size_t BYTES_PER_CLAUSE = 40


cdef Cnf unpacked_cnf(Meter meter, Literals packed, int num_vars):
    """The user's clauses as they are, in which no variable then stands twice."""
    cdef Cnf cnf = Cnf(num_vars)
    cdef Py_ssize_t i
    meter.require(12 * packed.size)
    for i in range(packed.size):
        if packed.data[i]:
            cnf.lits.push_back(from_dimacs(packed.data[i]))
        else:
            cnf.close_tidily()
    return cnf


@cython.final
cdef class Solver:
    def __init__(self, Meter meter not None, Cnf cnf=None, int reduction_interval=2000):
        self.meter = meter
        self.reduction_interval = reduction_interval
        if cnf is not None:
            with nogil:
                self.load(cnf)

    def implied_by(self, Lit lit):
        """The number of literals that propagate from one, or -1 if it fails."""
        cdef int before = self.assigned, count = 0
        if self.values[lit] == 0:
            count = self.assigned - before if self.decide(lit) == NONE else -1
            self.backtrack(0)
        return count

    cdef int load(self, Cnf cnf) except -1 nogil:
        """Start afresh with these clauses, and propagate their units. No clause may hold a variable twice."""
        cdef int n = cnf.num_vars, i
        cdef size_t words = cnf.lits.size() + HEADER * <size_t>cnf.count()
        cdef Lit unit
        if words > self.arena.capacity():
            self.meter.require(BYTES_PER_VARIABLE * n + BYTES_PER_CLAUSE * cnf.count() + 4 * cnf.lits.size())
        if self.watches.size() < 2 * <size_t>n:
            self.watches.resize(2 * n)
            self.partners.resize(2 * n)
        for i in range(2 * n):
            self.watches[i].clear()
            self.partners[i].clear()
        self.num_vars = n
        self.inconsistent = False
        self.arena.clear()
        self.arena.reserve(words)
        self.late_units.clear()
        self.values.assign(2 * n, 0)
        self.levels.resize(n)
        self.reasons.resize(n)
        self.trail.resize(n)
        self.assigned = self.propagated = 0
        self.level_starts.clear()
        self.level_stamps.clear()
        self.phases.assign(n, 1)
        self.model.resize(n)
        self.activity.assign(n, 0)
        self.bump = 1
        self.marks.assign(n, 0)
        self.focus.resize(n)
        self.queue.resize(n)
        for i in range(n):  # low variables are decided first: in most encodings they are the inputs
            self.queue[i] = Link(i + 1 if i + 1 < n else NONE, i - 1, n - i)
        self.queue_last = self.queue_cursor = 0 if n else NONE
        self.stamp = n
        self.next_reduction = self.conflicts + self.reduction_interval
        self.reductions = 0

        for i in range(cnf.count()):
            self.meter.spend(8 + cnf.size(i))
            if cnf.size(i) > 1:
                self.store(cnf.clause(i), cnf.size(i), 0)
                continue
            unit = cnf.clause(i)[0] if cnf.size(i) else NONE
            if unit == NONE or self.values[unit] < 0:
                self.inconsistent = True
            elif self.values[unit] == 0:
                self.assign(unit, NONE)
        self.first_learnt = self.arena.size()
        self.last_learnt = NONE
        if self.propagate() != NONE:
            self.inconsistent = True
        return self.meter.spend(4 * n)

    cdef Var add_variable(self) except -1 nogil:
        """It is the next to be decided."""
        cdef Var var = self.num_vars
        self.num_vars += 1
        self.watches.resize(2 * self.num_vars)
        self.partners.resize(2 * self.num_vars)
        self.values.resize(2 * self.num_vars)
        self.levels.push_back(0)
        self.reasons.push_back(NONE)
        self.trail.push_back(NONE)
        self.phases.push_back(1)
        self.model.push_back(1)
        self.activity.push_back(0)
        self.marks.push_back(0)
        self.focus.push_back(0)
        self.stamp += 1
        self.queue.push_back(Link(self.queue_last, NONE, self.stamp))
        if self.queue_last != NONE:
            self.queue[self.queue_last].next = var
        self.queue_last = self.queue_cursor = var
        return var

    cdef int add_implied(self, const Lit* lits, int size, int glue) except -1 nogil:
        """At level 0, add a clause that follows from the others, as a learnt one."""
        cdef int k
        self.learnt.clear()
        for k in range(size):
            if self.values[lits[k]] > 0:
                return 0
            if self.values[lits[k]] == 0:
                self.learnt.push_back(lits[k])
        if self.learnt.size() > 1:
            self.store(self.learnt.data(), self.learnt.size(), glue)
        elif self.learnt.empty():
            self.inconsistent = True
        else:
            self.assign(self.learnt[0], NONE)
            if self.propagate() != NONE:
                self.inconsistent = True
        return 0

    cdef Ref store(self, const Lit* lits, int size, int glue) except -1 nogil:
        """Add a clause and watch its first two literals. A given clause has no glue."""
        cdef Ref ref = self.arena.size()
        cdef int k
        if self.arena.size() + size > MAX_ARENA:
            with gil:
                raise MemoryError("the clause arena is full")
        self.arena.resize(ref + HEADER + size)
        self.clause(ref)[0] = Clause(size, 2, min(glue, 1000), 1)
        for k in range(size):
            self.arena[ref + HEADER + k] = lits[k]
        if size == 2 and glue:
            self.partners[lits[0]].push_back(lits[1])
            self.partners[lits[1]].push_back(lits[0])
        self.attach(ref)
        return ref

    cdef int attach(self, Ref ref) except -1 nogil:
        cdef Lit* lits = literals(self.clause(ref))
        cdef int tag = ~ref if self.clause(ref).size == 2 else ref
        self.watches[lits[0]].push_back(Watch(lits[1], tag))
        self.watches[lits[1]].push_back(Watch(lits[0], tag))
        return 0

    cdef void detach(self, Ref ref) noexcept nogil:
        cdef vector[Watch]* watches
        cdef int side, k
        for side in range(2):
            watches = &self.watches[literals(self.clause(ref))[side]]
            k = 0
            while watches[0][k].tag != ref and watches[0][k].tag != ~ref:
                k += 1
            watches[0][k] = watches.back()
            watches.pop_back()
            self.meter.ticks += 2 + k // 4

    cdef Ref propagate(self) except -2 nogil:
        """Returns a clause that turned false, or NONE."""
        cdef const Value* values = self.values.data()
        cdef int* arena = self.arena.data()
        cdef vector[Watch]* watches = self.watches.data()
        cdef Watch* read
        cdef Watch* write
        cdef Watch* end
        cdef Watch watch
        cdef Clause* clause
        cdef Lit* lits
        cdef Lit falsified, other
        cdef Ref conflict = NONE
        cdef int k
        cdef int64_t ticks = 0

        while self.propagated < self.assigned and conflict == NONE:
            falsified = self.trail[self.propagated] ^ 1
            self.propagated += 1
            read = write = watches[falsified].data()
            end = read + watches[falsified].size()
            ticks += 6 + (end - read)
            while read != end:
                watch = write[0] = read[0]
                read += 1
                write += 1
                prefetch(arena + max((read + min(<Py_ssize_t>WATCHES_AHEAD, end - read - 1)).tag, 0))
                if values[watch.blocker] > 0:
                    continue
                if watch.tag < 0:
                    if values[watch.blocker] < 0:
                        conflict = ~watch.tag
                        break
                    self.assign(watch.blocker, ~watch.tag)
                    prefetch(watches[watch.blocker ^ 1].data())
                    continue

                ticks += 5
                clause = <Clause*>(arena + watch.tag)
                lits = literals(clause)
                other = lits[0] ^ lits[1] ^ falsified
                if values[other] > 0:
                    (write - 1).blocker = other
                    continue
                k = clause.resume
                while k < clause.size and values[lits[k]] < 0:
                    k += 1
                if k == clause.size:
                    k = 2
                    while k < clause.resume and values[lits[k]] < 0:
                        k += 1
                    if k == clause.resume:
                        if values[other] < 0:
                            conflict = watch.tag
                            break
                        self.assign(other, watch.tag)
                        prefetch(watches[other ^ 1].data())
                        continue
                clause.resume = k
                lits[0] = other
                lits[1] = lits[k]
                lits[k] = falsified
                watches[lits[1]].push_back(Watch(other, watch.tag))
                write -= 1
            if write != read:
                while read != end:
                    write[0] = read[0]
                    read += 1
                    write += 1
                watches[falsified].resize(write - watches[falsified].data())
        self.meter.ticks += ticks
        return conflict

    cdef void backtrack(self, int level) noexcept nogil:
        """Undo every level above this one."""
        if level >= self.level():
            return
        cdef int start = self.level_starts[level], i
        cdef Value* values = self.values.data()
        cdef uint8_t* phases = self.phases.data()
        cdef const Link* queue = self.queue.data()
        cdef const Lit* trail = self.trail.data()
        cdef Var cursor = self.queue_cursor
        cdef Lit lit
        for i in range(start, self.assigned):
            lit = trail[i]
            values[lit] = values[lit ^ 1] = 0
            phases[lit >> 1] = lit & 1
            if cursor == NONE or queue[lit >> 1].stamp > queue[cursor].stamp:
                cursor = lit >> 1
        self.queue_cursor = cursor
        self.assigned = self.propagated = start
        while self.level() > level:
            self.level_starts.pop_back()

    cdef int export_units(self, Cnf cnf) except -1 nogil:
        """Add to `cnf` the literals known to hold in every model, or the empty clause if there is none."""
        cdef int i
        self.backtrack(0)
        if self.inconsistent:
            return cnf.close()
        for i in range(self.assigned):
            cnf.add_unit(self.trail[i])
        for i in range(<int>self.late_units.size()):
            cnf.add_unit(self.late_units[i])
        return 0
