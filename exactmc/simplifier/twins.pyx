"""The literals that exclude a given one and each other, and are symmetric to it. See search/twins.pyx for their use."""

cimport cython

# Each literal that keeps the colour makes a gain likelier and greater, and earns one more budget, up to this many.
cdef size_t MOST_BUDGETS = 8
# Colours may take as many rounds to settle as the formula is long, while what decides about twins mostly lies near.
cdef int FIRST_ROUNDS = 6
cdef int FURTHER_ROUNDS = 2


def twins_of(Problem problem not None, Lit lit, Ticks budget):
    """The literals are numbered as in a Cnf. If its negation is among them, that is the only one."""
    cdef TwinFinder finder = TwinFinder(problem, lit, problem.meter.ticks + budget)
    with nogil:
        if finder.list_candidates():
            finder.automorphisms.deadline += budget * min(finder.candidates.size() - 1, MOST_BUDGETS)
            finder.verify_candidates()
    return finder.twins


@cython.final
cdef class TwinFinder:
    cdef Orbits orbits
    cdef Automorphisms automorphisms
    cdef Lit lit
    cdef vector[Lit] candidates, twins

    def __init__(self, Problem problem, Lit lit, Ticks deadline):
        self.orbits = Orbits(problem, deadline)
        self.lit, self.automorphisms = lit, self.orbits.automorphisms
        self.automorphisms.most_rounds = FURTHER_ROUNDS

    cdef int list_excluded(self) except -1 nogil:
        """Those that share a clause with it come first: if they are all its twins, no other branch is left."""
        cdef vector[uint8_t] is_excluded
        cdef const Lit* lits
        cdef int i, k, size
        is_excluded.assign(2 * self.orbits.cnf.num_vars, False)
        for i in range(self.orbits.cnf.count()):
            lits = self.orbits.cnf.clause(i)
            if self.orbits.cnf.size(i) == 2 and self.lit ^ 1 in (lits[0], lits[1]):
                is_excluded[lits[0] ^ lits[1] ^ self.lit] = True
        self.candidates.push_back(self.lit ^ 1)
        for i in range(self.orbits.cnf.count()):
            lits, size = self.orbits.cnf.clause(i), self.orbits.cnf.size(i)
            for k in range(size if count_equal(lits, lits + size, self.lit) else 0):
                if is_excluded[lits[k]]:
                    is_excluded[lits[k]] = False
                    self.candidates.push_back(lits[k])
        for i in range(<int>is_excluded.size()):
            if is_excluded[i]:
                self.candidates.push_back(i)
        return self.automorphisms.meter.spend(self.orbits.cnf.lits.size())

    cdef int list_candidates(self) except -1 nogil:
        """The excluded literals that keep its colour. False if there are none, which mostly shows in one refinement."""
        cdef size_t count = 0, before = 0, kept
        cdef Lit other
        self.list_excluded()
        self.automorphisms.colour_by_role()
        for _ in range(FIRST_ROUNDS):
            before, count, kept = count, self.automorphisms.refine_once(&self.automorphisms.colours), 0
            for other in self.candidates:
                self.candidates[kept] = other
                kept += self.automorphisms.colours[other] == self.automorphisms.colours[self.lit]
            self.candidates.resize(kept)
            if not kept or self.automorphisms.meter.ticks >= self.automorphisms.deadline:
                return False
            if count == before:
                break
        self.automorphisms.index_clauses()
        return True

    cdef int verify_candidates(self) except -1 nogil:
        cdef vector[Lit] sources, images
        cdef Lit other
        self.orbits.forget_permutations()
        for other in self.candidates:
            if self.excludes_twins(other):
                self.twins.push_back(other)
        if self.twins.size() > 1 and self.twins[0] != self.lit ^ 1:  # where values are interchangeable, they rotate
            sources = images = self.twins
            sources.insert(sources.begin(), self.lit)
            images.push_back(self.lit)
            self.orbits.unite(&sources, &images)
        self.twins.clear()
        sources.assign(1, self.lit)
        for other in self.candidates:
            if self.excludes_twins(other):
                if self.orbits.leader(other) != self.orbits.leader(self.lit):
                    images.assign(1, other)
                    self.orbits.unite(&sources, &images)
                if self.orbits.leader(other) == self.orbits.leader(self.lit):
                    self.twins.push_back(other)
                    if other == self.lit ^ 1:
                        break
            if self.automorphisms.meter.ticks >= self.automorphisms.deadline:
                break
        return 0

    cdef bint excludes_twins(self, Lit other) noexcept nogil:
        cdef Lit twin
        for twin in self.twins:
            if other == twin or not self.orbits.exclude(other, twin):
                return False
        return True
