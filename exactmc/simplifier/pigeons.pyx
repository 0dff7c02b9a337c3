"""Adds what follows from counting: k clauses whose literals fall into k at-most-one groups leave no room to spare.

At least k of those occurrences are true, and at most k: a literal of several clauses is in another group for each. So
each clause, a pigeon, has just one true literal, and each group, a hole, has one too. Such are a clique that needs
every colour and a row that needs every digit. Encoders often leave these clauses out, and resolution takes
exponentially long to find them. They join only variables that were neighbours already, so they add no width.
"""

cimport cython
from libcpp.unordered_set cimport unordered_set

from exactmc.formula.native cimport lowest_bit

cdef enum:
    MOST_HOLES = 64  # one for each bit of a word


def fill_pigeonholes(Problem problem not None, int least, Ticks budget):
    """Those of at least `least` holes."""
    cdef Pigeonholes pigeonholes = Pigeonholes(problem, least)
    cdef Cnf implied = pigeonholes.implied
    cdef int i
    with nogil:
        pigeonholes.run(problem.meter.ticks + budget)
        for i in range(implied.count()):
            problem.cnf.add(implied.clause(i), implied.size(i))
    if implied.count():
        problem.settle()


@cython.final
cdef class Pigeonholes:
    cdef Meter meter
    cdef Cnf cnf, implied
    cdef int least
    cdef vector[vector[Lit]] exclusions     # by literal
    cdef vector[vector[int]] led_by         # by literal: the clauses that begin with it and could be pigeons
    cdef unordered_set[uint64_t] known      # the hashes of clauses; a collision merely loses an implied one
    cdef vector[uint8_t] is_exclusive       # by clause: its at-most-one clauses are there
    cdef vector[uint8_t] is_marked          # by literal

    cdef vector[int] pigeons, candidates
    cdef vector[vector[Lit]] members, fitting  # by hole: its literals, and those that exclude all of them
    cdef vector[uint64_t] holes_of          # by literal: a bit for each hole that it fits

    def __init__(self, Problem problem, int least):
        self.meter, self.cnf, self.implied, self.least = problem.meter, problem.cnf, Cnf(), least

    cdef int run(self, Ticks deadline) except -1 nogil:
        cdef vector[int] seeds
        cdef int seed
        self.find_seeds(&seeds)
        if seeds.empty():
            return 0
        self.connect()
        for seed in seeds:
            if self.meter.ticks < deadline and self.gather(seed, deadline):
                self.add_implied()
        return 0

    cdef int find_seeds(self, vector[int]* seeds) except -1 nogil:
        """The clauses whose literals exclude enough others to half fill a hole each."""
        cdef vector[int] degrees
        cdef int i, k, size, fewest
        degrees.assign(2 * self.cnf.num_vars, 0)
        for i in range(self.cnf.count()):
            for k in range(2 if self.cnf.size(i) == 2 else 0):
                degrees[self.cnf.clause(i)[k] ^ 1] += 1
        for i in range(self.cnf.count()):
            size = fewest = self.cnf.size(i)
            if self.least <= size <= MOST_HOLES:
                for k in range(size):
                    fewest = min(fewest, degrees[self.cnf.clause(i)[k]])
                if 2 * fewest >= size:
                    seeds.push_back(i)
        return self.meter.spend(2 * self.cnf.count())

    cdef int connect(self) except -1 nogil:
        cdef const Lit* lits
        cdef int i
        self.meter.require(32 * self.cnf.lits.size() + 120 * <size_t>self.cnf.num_vars)
        self.exclusions.resize(2 * self.cnf.num_vars)
        self.led_by.resize(2 * self.cnf.num_vars)
        self.holes_of.assign(2 * self.cnf.num_vars, 0)
        self.is_marked.assign(2 * self.cnf.num_vars, False)
        self.is_exclusive.assign(self.cnf.count(), False)
        for i in range(self.cnf.count()):
            lits = self.cnf.clause(i)
            if self.cnf.size(i) == 2:
                self.exclusions[lits[0] ^ 1].push_back(lits[1] ^ 1)
                self.exclusions[lits[1] ^ 1].push_back(lits[0] ^ 1)
            elif self.cnf.size(i) <= MOST_HOLES:
                self.known.insert(hash_of_set(lits, self.cnf.size(i)))
            if self.cnf.size(i) <= MOST_HOLES:
                self.led_by[lits[0]].push_back(i)
            self.meter.spend(10)
        return 0

    cdef int gather(self, int seed, Ticks deadline) except -1 nogil:
        """Greedily, with a hole for each literal of the seed. Returns whether it has found as many pigeons."""
        cdef size_t count = self.cnf.size(seed), hole
        cdef int[MOST_HOLES] places
        cdef int pigeon, k
        cdef Lit lit
        for hole in range(self.fitting.size()):
            for lit in self.fitting[hole]:
                self.holes_of[lit] = 0
        self.members.resize(count)
        self.fitting.resize(count)
        self.pigeons.assign(1, seed)
        self.candidates.clear()
        for hole in range(count):
            self.members[hole].assign(1, self.cnf.clause(seed)[hole])
            self.fitting[hole] = self.exclusions[self.members[hole][0]]
            for lit in self.fitting[hole]:
                if not self.holes_of[lit]:
                    self.candidates.insert(self.candidates.end(), self.led_by[lit].begin(), self.led_by[lit].end())
                self.holes_of[lit] |= 1ULL << hole
            self.meter.spend(10 + 4 * self.fitting[hole].size())
        while self.pigeons.size() < count:
            pigeon = self.best_candidate(count - self.pigeons.size())
            if pigeon == NONE or self.meter.ticks >= deadline:
                return False
            self.place(pigeon, places)
            self.pigeons.push_back(pigeon)
            for k in range(self.cnf.size(pigeon)):
                self.add_member(places[k], self.cnf.clause(pigeon)[k])
        return True

    cdef bint place(self, int clause, int* places) noexcept nogil:
        """Find each of its literals a hole of its own."""
        cdef uint64_t taken = 0, free
        cdef int k
        for k in range(self.cnf.size(clause)):
            self.meter.ticks += 2
            free = self.holes_of[self.cnf.clause(clause)[k]] & ~taken
            if not free:
                return False
            places[k] = lowest_bit(free)
            taken |= 1ULL << places[k]
        return True

    cdef int best_candidate(self, size_t wanted) except -2 nogil:
        """Drop those that no longer fit. Of the rest, the one that leaves most room; NONE if too few are left."""
        cdef int[MOST_HOLES] places
        cdef int best = NONE, most_room = -1, room, clause
        cdef size_t kept = 0, i
        cdef Lit lit
        for i in range(self.candidates.size()):
            clause = self.candidates[i]
            if clause == self.pigeons.back() or not self.place(clause, places):
                continue
            self.candidates[kept], kept, room = clause, kept + 1, 0
            for lit in self.exclusions[self.cnf.clause(clause)[0]]:
                room += self.holes_of[lit] >> places[0] & 1
            self.meter.spend(self.exclusions[self.cnf.clause(clause)[0]].size())
            if room > most_room:
                best, most_room = clause, room
        self.candidates.resize(kept)
        return best if kept >= wanted else NONE

    cdef int mark_exclusions(self, Lit lit, bint value) except -1 nogil:
        cdef Lit other
        for other in self.exclusions[lit]:
            self.is_marked[other] = value
        return self.meter.spend(2 + self.exclusions[lit].size())

    cdef int add_member(self, int hole, Lit member) except -1 nogil:
        cdef size_t kept = 0, i
        cdef Lit lit
        self.members[hole].push_back(member)
        self.mark_exclusions(member, True)
        for i in range(self.fitting[hole].size()):
            lit = self.fitting[hole][i]
            if self.is_marked[lit]:
                self.fitting[hole][kept], kept = lit, kept + 1
            else:
                self.holes_of[lit] &= ~(1ULL << hole)
        self.fitting[hole].resize(kept)
        return self.mark_exclusions(member, False)

    cdef int add_implied(self) except -1 nogil:
        """Every hole is taken, so a further literal that would fit one is false."""
        cdef const Lit* lits
        cdef Lit lit
        cdef size_t hole
        cdef int pigeon, i, k
        for hole in range(self.members.size()):
            if self.known.insert(hash_of_set(self.members[hole].data(), self.members[hole].size())).second:
                self.implied.lits.insert(self.implied.lits.end(), self.members[hole].begin(), self.members[hole].end())
                self.implied.close_tidily()
            for lit in self.fitting[hole]:
                self.implied.add_unit(lit ^ 1)
        for pigeon in self.pigeons:
            lits = self.cnf.clause(pigeon)
            for i in range(0 if self.is_exclusive[pigeon] else self.cnf.size(pigeon)):
                self.mark_exclusions(lits[i], True)
                for k in range(i):
                    if not self.is_marked[lits[k]]:
                        self.implied.add_binary(lits[i] ^ 1, lits[k] ^ 1)
                self.mark_exclusions(lits[i], False)
            self.is_exclusive[pigeon] = True
        return 0


cdef uint64_t hash_of_set(const Lit* lits, int size) noexcept nogil:
    cdef uint64_t total = 0
    cdef int k
    for k in range(size):
        total += scramble(scramble(lits[k] + 1))
    return total
