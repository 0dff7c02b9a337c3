"""Gates that the decisions have left unused.

If all resolvents on a variable are tautologies, it can satisfy its clauses whatever the others are. If it
is also defined or hidden, it adds nothing to the count, and goes with its clauses.
"""

cimport cython

from exactmc.formula.native cimport Lit


@cython.final
cdef class UnusedGates:
    def __init__(self, Meter meter not None):
        self.meter = meter

    cdef int find(self, Cnf cnf, Ticks deadline) except -1 nogil:
        """Of the variables whose state is QUEUED, mark those that can go as DROPPED. Returns their number."""
        cdef int count = 0, place, clause, k
        cdef Var var, other
        self.queue.clear()
        for var in range(cnf.num_vars):
            if self.states[var] == QUEUED:
                self.queue.push_back(var)
        if not self.queue.empty():
            self.connect(cnf)
        while not self.queue.empty() and self.meter.ticks < deadline:
            var = self.queue.back()
            self.queue.pop_back()
            self.states[var] = DROPPED if self.is_unused(cnf, var) else IN_USE
            if self.states[var] == IN_USE:
                continue
            count += 1
            for place in range(self.starts[2 * var], self.starts[2 * var + 2]):
                clause = self.occurrences[place]
                for k in range(0 if self.removed[clause] else cnf.size(clause)):
                    other = cnf.clause(clause)[k] >> 1
                    if self.states[other] == IN_USE:
                        self.states[other] = QUEUED
                        self.queue.push_back(other)
                self.removed[clause] = True
        return count

    cdef int connect(self, Cnf cnf) except -1 nogil:
        cdef int i, k
        cdef Lit lit
        self.starts.assign(2 * cnf.num_vars + 1, 0)
        for lit in cnf.lits:
            self.starts[lit] += 1
        for lit in range(2 * cnf.num_vars):
            self.starts[lit + 1] += self.starts[lit]
        self.occurrences.resize(cnf.lits.size())
        for i in range(cnf.count()):
            for k in range(cnf.starts[i], cnf.starts[i + 1]):
                self.starts[cnf.lits[k]] -= 1
                self.occurrences[self.starts[cnf.lits[k]]] = i
        self.removed.assign(cnf.count(), False)
        self.marks.assign(2 * cnf.num_vars, False)
        return self.meter.spend(2 * cnf.lits.size())

    cdef bint is_unused(self, Cnf cnf, Var var) noexcept nogil:
        cdef int i, j, k, first, second
        cdef bint clash = True
        for i in range(self.starts[2 * var], self.starts[2 * var + 1]):
            first = self.occurrences[i]
            if self.removed[first]:
                continue
            for k in range(cnf.starts[first], cnf.starts[first + 1]):
                self.marks[cnf.lits[k]] = cnf.lits[k] != 2 * var
            for j in range(self.starts[2 * var + 1], self.starts[2 * var + 2]):
                second = self.occurrences[j]
                clash = self.removed[second]
                for k in range(cnf.starts[second], cnf.starts[second + 1]):
                    clash |= self.marks[cnf.lits[k] ^ 1]
                self.meter.ticks += 2 + cnf.size(second)
                if not clash:
                    break
            for k in range(cnf.starts[first], cnf.starts[first + 1]):
                self.marks[cnf.lits[k]] = False
            self.meter.ticks += 2 * cnf.size(first)
            if not clash:
                return False
        return True

    cdef int strip(self, Cnf cnf, Cnf rest) except -1 nogil:
        """Remove the clauses that hold a dropped variable, with `rest` as scratch."""
        cdef int i, k
        rest.reset(cnf.num_vars)
        for i in range(cnf.count()):
            for k in range(cnf.size(i)):
                if self.states[cnf.clause(i)[k] >> 1] == DROPPED:
                    break
            else:
                rest.add(cnf.clause(i), cnf.size(i))
        cnf.swap(rest)
        return 0
