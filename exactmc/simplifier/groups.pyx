"""Finds large at-most-one groups in the binary clauses, and writes each as a tree of OR gates.

A group of n literals is n squared clauses, which every later step would pay for. In the tree it is enough that no two
siblings are both true. The gates are defined, so the count stays.
"""

cimport cython

# A literal is tried as a group's first member with this many second ones, since a bad second ends the group early.
cdef int SECOND_MEMBERS = 4
# A tree takes four clauses for each member, and must replace at least twice as many.
cdef size_t PAIRS_PER_MEMBER = 8

cdef struct Exclusion:  # of another literal
    Lit other
    int clause


def compress_groups(Problem problem not None, int least, Ticks budget):
    """Those of at least `least` literals."""
    cdef Groups groups
    if problem.can_grow and 2 * problem.cnf.count() >= least * (least - 1):
        groups = Groups(problem, least)
        with nogil:
            groups.run(problem.meter.ticks + budget)
        problem.settle()


@cython.final
cdef class Groups:
    cdef Problem problem
    cdef Cnf cnf, gates
    cdef size_t least
    cdef vector[vector[Exclusion]] exclusions   # by literal, if it has enough for a group
    cdef vector[vector[int]] long_clauses       # likewise: those that are long enough to hold a group
    cdef vector[uint8_t] is_replaced            # by clause
    cdef vector[size_t] votes                   # by literal: the first so many members all exclude it
    cdef vector[uint8_t] is_member
    cdef vector[Lit] members

    def __init__(self, Problem problem, int least):
        self.problem, self.cnf, self.gates, self.least = problem, problem.cnf, Cnf(), least

    cdef int run(self, Ticks deadline) except -1 nogil:
        cdef int attempt, i
        cdef Exclusion second
        cdef Lit lit
        if not self.connect():
            return 0
        for lit in range(<int>self.exclusions.size()):
            for attempt in range(0 if self.exclusions[lit].empty() else SECOND_MEMBERS):
                second = self.exclusions[lit][self.exclusions[lit].size() * attempt // SECOND_MEMBERS]
                if not self.is_replaced[second.clause] and self.problem.meter.ticks < deadline:
                    self.gather(lit, second.other)
                    if self.members.size() >= self.least:
                        self.replace()
        for i in range(self.cnf.count()):
            if not self.is_replaced[i]:
                self.gates.add(self.cnf.clause(i), self.cnf.size(i))
        self.gates.num_vars = self.cnf.num_vars
        self.cnf.swap(self.gates)
        return 0

    cdef int connect(self) except -1 nogil:
        """Whether enough literals have enough binary clauses."""
        cdef vector[size_t] degrees
        cdef size_t candidates = 0, degree
        cdef const Lit* lits
        cdef int i, k
        degrees.assign(2 * self.cnf.num_vars, 0)
        for i in range(self.cnf.count()):
            for k in range(2 if self.cnf.size(i) == 2 else 0):
                degrees[self.cnf.clause(i)[k] ^ 1] += 1
        for degree in degrees:
            candidates += degree + 1 >= self.least
        self.problem.meter.spend(2 * self.cnf.count())
        if candidates < self.least:
            return False
        self.problem.meter.require(24 * self.cnf.lits.size() + 120 * <size_t>self.cnf.num_vars)
        self.exclusions.resize(degrees.size())
        self.long_clauses.resize(degrees.size())
        self.votes.assign(degrees.size(), 0)
        self.is_member.assign(degrees.size(), False)
        self.is_replaced.assign(self.cnf.count(), False)
        for i in range(self.cnf.count()):
            lits = self.cnf.clause(i)
            if self.cnf.size(i) == 2 and min(degrees[lits[0] ^ 1], degrees[lits[1] ^ 1]) + 1 >= self.least:
                self.exclusions[lits[0] ^ 1].push_back(Exclusion(lits[1] ^ 1, i))
                self.exclusions[lits[1] ^ 1].push_back(Exclusion(lits[0] ^ 1, i))
            for k in range(self.cnf.size(i) if <size_t>self.cnf.size(i) >= self.least else 0):
                self.long_clauses[lits[k]].push_back(i)
            self.problem.meter.spend(8)
        return True

    cdef int gather(self, Lit first, Lit second) except -1 nogil:
        """Greedily: each literal that all members so far exclude is one more."""
        cdef Exclusion exclusion
        self.members.clear()
        self.admit(first)
        self.admit(second)
        for exclusion in self.exclusions[first]:
            if self.votes[exclusion.other] == self.members.size():
                self.admit(exclusion.other)
        for exclusion in self.exclusions[first]:
            self.votes[exclusion.other] = 0
        return 0

    cdef int admit(self, Lit lit) except -1 nogil:
        cdef Exclusion exclusion
        for exclusion in self.exclusions[lit]:
            if self.votes[exclusion.other] == self.members.size():
                self.votes[exclusion.other] += 1
        self.members.push_back(lit)
        return self.problem.meter.spend(5 + self.exclusions[lit].size())

    cdef int replace(self) except -1 nogil:
        """Unless other groups have replaced most of its pairs already."""
        cdef vector[int] pairs
        cdef Exclusion exclusion
        cdef int index
        cdef Lit lit, root
        for lit in self.members:
            self.is_member[lit] = True
        for lit in self.members:
            for exclusion in self.exclusions[lit]:
                if exclusion.other > lit and self.is_member[exclusion.other] and not self.is_replaced[exclusion.clause]:
                    pairs.push_back(exclusion.clause)
            self.problem.meter.spend(2 * self.exclusions[lit].size())
        if pairs.size() >= min(PAIRS_PER_MEMBER, self.least // 4) * self.members.size():
            for index in pairs:
                self.is_replaced[index] = True
            sort(self.members.begin(), self.members.end())
            root = self.add_tree(0, self.members.size())
            for index in self.long_clauses[self.members[0]]:
                self.shorten(index, root)
        for lit in self.members:
            self.is_member[lit] = False
        return 0

    cdef Lit add_tree(self, size_t begin, size_t end) except -1 nogil:
        """A literal that is true if one of these members is."""
        if end - begin == 1:
            return self.members[begin]
        cdef Lit a = self.add_tree(begin, (begin + end) // 2), b = self.add_tree((begin + end) // 2, end)
        cdef Var[2] inputs = [a >> 1, b >> 1]
        cdef Lit[3] clause = [a, b, 2 * self.problem.add_function(inputs, 2) + 1]
        self.gates.add(clause, 3)
        self.gates.add_binary(a ^ 1, clause[2] ^ 1)
        self.gates.add_binary(b ^ 1, clause[2] ^ 1)
        self.gates.add_binary(a ^ 1, b ^ 1)
        return clause[2] ^ 1

    cdef int shorten(self, int index, Lit root) except -1 nogil:
        """If a clause holds the whole group, the tree's root stands for it there."""
        cdef int size = self.cnf.size(index), k
        for k in range(size):
            if not self.is_member[self.cnf.clause(index)[k]]:
                self.gates.lits.push_back(self.cnf.clause(index)[k])
        self.problem.meter.spend(size)
        if self.is_replaced[index] or self.gates.lits.size() - self.gates.starts.back() + self.members.size() != size:
            return self.gates.discard()
        self.is_replaced[index] = True
        self.gates.lits.push_back(root)
        return self.gates.close()
