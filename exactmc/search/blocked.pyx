"""Drops the clauses that the decisions have left blocked on a hidden variable, before a component is split.

A clause is blocked on a literal if each of its resolvents there is a tautology. A model of the other clauses can then
be mended by making that literal true, so if it is hidden the projected count stays. Pure literals and unused gates are
special cases. Without those clauses components fall apart sooner, and more of them have the same key.

The solver and the keys may go on as if a dropped clause were there: any formula between what is left and the whole has
the same projection.

A tautology stays one while both clauses are open, so the partners that keep a clause from being blocked are known
beforehand. Each candidate watches one that is open, as propagation watches a literal.
"""

cimport cython

from exactmc.simplifier.native cimport Problem

# A literal whose negation is in more clauses than this is not watched: the lists of partners would be quadratic.
cdef size_t MAX_PARTNERS = 40
# Cleaning stops for good once it has taken this many ticks for each dropped clause, beyond the second figure. It cannot
# just pause, because the watches would fall behind.
cdef Ticks TICKS_PER_DROP = 1500
cdef Ticks TRIAL_TICKS = 5_000_000


@cython.final
cdef class BlockedClauses:
    def __init__(self, Components components not None, Problem problem not None):
        self.components = components
        with nogil:
            self.connect(problem.cnf, problem.roles.data())

    cdef int connect(self, Cnf cnf, const uint8_t* roles) except -1 nogil:
        cdef vector[vector[int]] occurrences
        cdef vector[uint8_t] marks
        cdef size_t num_pairs = 1, num_slots = 1
        cdef int i, k
        cdef Lit lit, other
        self.components.meter.require(50 * <size_t>cnf.num_vars + 60 * cnf.lits.size())
        occurrences.resize(2 * cnf.num_vars)
        marks.assign(2 * cnf.num_vars, False)
        for i in range(cnf.count()):
            num_pairs += 2 * (cnf.size(i) == 2)
            for k in range(cnf.size(i)):
                occurrences[cnf.clause(i)[k]].push_back(i)
        while num_slots < num_pairs:
            num_slots *= 2
        self.pairs.assign(num_slots, Pair(0, NONE))
        self.watchers.assign(cnf.count() + 1, NONE)
        self.is_open.assign(cnf.count() + 1, False)
        for i in range(cnf.count()):
            self.components.meter.spend(10 * cnf.size(i))
            if cnf.size(i) == 2:
                lit, other = cnf.clause(i)[0], cnf.clause(i)[1]
                self.pair(lit, other)[0] = Pair(<uint64_t>lit << 32 | other, i)
            for k in range(cnf.size(i)):
                marks[cnf.clause(i)[k]] = True
            for k in range(cnf.size(i)):
                lit = cnf.clause(i)[k]
                if roles[lit >> 1] == HIDDEN and occurrences[lit ^ 1].size() <= MAX_PARTNERS:
                    self.add_candidate(cnf, i, lit, &occurrences[lit ^ 1], marks.data())
            for k in range(cnf.size(i)):
                marks[cnf.clause(i)[k]] = False
        return 0

    cdef int add_candidate(self, Cnf cnf, int clause, Lit lit, vector[int]* others, uint8_t* marks) except -1 nogil:
        """The clause's literals are marked. The candidate first watches the clause that is never open."""
        cdef int begin = self.partners.size(), other, k
        for other in others[0]:
            self.components.meter.spend(2 + cnf.size(other))
            for k in range(cnf.size(other)):
                if marks[cnf.clause(other)[k] ^ 1] and cnf.clause(other)[k] != lit ^ 1:
                    break
            else:
                self.partners.push_back(other)
        self.candidates.push_back(Candidate(clause, lit, begin, self.partners.size(), self.watchers.back()))
        self.watchers[cnf.count()] = self.candidates.size() - 1
        return 0

    cdef Pair* pair(self, Lit a, Lit b) noexcept nogil:
        """The slot of a binary clause, which a component lists without its number."""
        cdef uint64_t literals = <uint64_t>a << 32 | b
        cdef size_t slot = scramble(literals) & (self.pairs.size() - 1)
        while self.pairs[slot].literals != literals and self.pairs[slot].clause != NONE:
            slot = (slot + 1) & (self.pairs.size() - 1)
        return &self.pairs[slot]

    cdef int clean(self, Scope scope, Component* rest, bint is_root) except -1 nogil:
        """Make a component a copy of itself that lacks the clauses that are blocked under the trail.

        A clause is dropped only if no partner is marked open. Each partner that is open is in the component and was
        just marked, so marks and watches that are out of date can only make it miss a clause.
        """
        cdef Ticks before = self.components.meter.ticks
        cdef int64_t dropped = self.dropped
        cdef Component parent = rest[0]
        cdef int i, count = 0
        if self.spent > TRIAL_TICKS + TICKS_PER_DROP * self.dropped:
            return 0
        self.find_closed(scope, &parent)
        if is_root:
            self.closed.push_back(self.watchers.size() - 1)
        self.drop_blocked(scope)
        self.spent += self.components.meter.ticks - before
        if self.dropped == dropped:
            return 0
        rest.start = self.components.allocate(<size_t>parent.num_vars + parent.num_clauses + 2 * parent.num_binaries)
        cdef int* target = self.components.store + rest.start
        cdef const int* source = self.components.variables(&parent)
        memcpy(target, source, parent.num_vars * sizeof(int))
        target, source = target + parent.num_vars, source + parent.num_vars
        for i in range(parent.num_clauses):
            target[count] = source[i]
            count += self.is_open[self.listed[i]]
        rest.num_clauses = count
        target, source, count = target + count, source + parent.num_clauses, 0
        for i in range(parent.num_binaries):
            target[2 * count], target[2 * count + 1] = source[2 * i], source[2 * i + 1]
            count += self.is_open[self.listed[parent.num_clauses + i]]
        rest.num_binaries = count
        return 0

    cdef int find_closed(self, Scope scope, const Component* parent) except -1 nogil:
        """Mark each of the parent's clauses, and list those that the trail satisfies."""
        cdef const Value* values = scope.solver.values.data()
        cdef const int* source = self.components.handles(parent)
        cdef const Lit* lits
        cdef int total = parent.num_clauses + parent.num_binaries, count = 0, i, k, clause, most
        cdef size_t ticks = 0
        self.listed.resize(total)
        self.closed.resize(total + 1)
        for i in range(total):
            if i < parent.num_clauses:
                lits, clause, most = scope.literals(source[i]), scope.name(source[i]) - 1, 0
                for k in range(scope.size(source[i])):
                    most = max(most, values[lits[k]])
                ticks += scope.size(source[i])
            else:
                lits = source + 2 * i - parent.num_clauses
                clause, most = self.pair(lits[0], lits[1]).clause, max(values[lits[0]], values[lits[1]])
            self.listed[i] = self.closed[count] = clause
            self.is_open[clause] = most <= 0
            count += most > 0
        self.closed.resize(count)
        self.components.meter.ticks += 20 + 3 * total + ticks // 2
        return 0

    cdef int drop_blocked(self, Scope scope) except -1 nogil:
        cdef const Value* values = scope.solver.values.data()
        cdef const int* partners = self.partners.data()
        cdef uint8_t* is_open = self.is_open.data()
        cdef Candidate* candidate
        cdef int* link
        cdef int index, k
        cdef size_t ticks = 0
        while not self.closed.empty():
            link = &self.watchers[self.closed.back()]
            self.closed.pop_back()
            while link[0] != NONE:
                index = link[0]
                candidate = &self.candidates[index]
                ticks += 3
                if is_open[candidate.clause] and values[candidate.lit] == 0:
                    k = candidate.begin
                    while k < candidate.end and not is_open[partners[k]]:
                        k += 1
                    ticks += 3 + k - candidate.begin
                    if k < candidate.end:
                        link[0], candidate.next = candidate.next, self.watchers[partners[k]]
                        self.watchers[partners[k]] = index
                        continue
                    is_open[candidate.clause] = False
                    self.closed.push_back(candidate.clause)
                    self.dropped += 1
                link = &candidate.next
        self.components.meter.ticks += ticks
        return 0
