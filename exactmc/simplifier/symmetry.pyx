"""Where a verified permutation maps one branch to another, keeps one of them and multiplies.

The branches are the two values of a counted variable, or the literals of a clause of which exactly one is true. If
they fall into orbits of one size, each orbit keeps one literal, and the record's factor grows by that size. The problem
then has only a share of the models, and the record keeps the permutations that give the others: see moves.pyx.
"""

cimport cython
from libcpp.unordered_set cimport unordered_set

# The permutations must move at least one variable in this many. A local symmetry lies in a small component, which the
# search counts at once anyway, and using it would only make the schedule start again.
cdef size_t MOVED_SHARE = 4


def break_symmetry(Problem problem not None, Ticks budget):
    """Returns whether more ticks might find more."""
    cdef Ticks deadline = problem.meter.ticks + budget
    while Orbits(problem, deadline).keep_one_of_each() > 1:
        pass
    return problem.meter.ticks >= deadline


def break_one_symmetry(Problem problem not None, Ticks budget):
    """Returns the factor, the unit clauses that it added, and each literal's orbit by a number.

    The literals are the problem's before the call, as in DIMACS. None if it finds no symmetry.
    """
    cdef Orbits orbits = Orbits(problem, problem.meter.ticks + budget)
    cdef int size = orbits.keep_one_of_each()
    if size == 1:
        return None
    units = [to_dimacs(orbits.branches[k].second ^ 1) for k in range(orbits.branches.size()) if k % size]
    return size, units, {to_dimacs(lit): orbits.leader(lit) for lit in range(<int>orbits.leaders.size())}


@cython.final
cdef class Orbits:
    cdef Cnf cnf
    cdef Problem problem
    cdef Automorphisms automorphisms
    cdef vector[Hashed] branches    # literals, by colour
    cdef vector[Lit] leaders        # by literal: those of an orbit have one leader
    cdef vector[uint8_t] is_moved   # by variable
    cdef size_t num_moved
    cdef vector[vector[Lit]] permutations  # those that made the orbits: the images of all literals

    def __init__(self, Problem problem, Ticks deadline):
        self.problem, self.cnf, self.automorphisms = problem, problem.cnf, Automorphisms(problem, deadline)

    cdef int keep_one_of_each(self) except -1:
        """Returns the factor, which is 1 if no orbits are found."""
        cdef int size = 1
        if self.cnf.num_vars:
            with nogil:
                size = self.choose_branches()
            if size > 1:
                self.problem.record.symmetries += (self.way_back(size),)
            self.problem.record.factor *= size
            self.problem.settle()
        return size

    cdef BrokenSymmetry way_back(self, int size):
        """Each orbit is walked breadth first, from the branch that is kept."""
        cdef BrokenSymmetry symmetry = BrokenSymmetry()
        cdef vector[int] members
        cdef vector[uint8_t] is_met
        cdef vector[Lit] met
        cdef size_t done = 0, k
        cdef Lit lit
        symmetry.size, symmetry.position = size, self.problem.record.removed.size()
        symmetry.permutations.resize(self.permutations.size())
        for k in range(self.permutations.size()):
            for lit in range(0, 2 * self.cnf.num_vars, 2):
                if self.permutations[k][lit] != lit:
                    symmetry.permutations[k].push_back(
                        Move(self.problem.origins[lit >> 1], self.in_record(self.permutations[k][lit]))
                    )
        members.assign(2 * self.cnf.num_vars, NONE)
        is_met.resize(2 * self.cnf.num_vars)
        for k in range(self.branches.size()):
            lit = self.branches[k].second
            members[lit] = k % size
            if k % size == 0:
                is_met[lit] = True
                met.push_back(lit)
                symmetry.hops.push_back(Hop(self.in_record(lit), NONE, NONE, 0))
        while done < met.size():
            for k in range(self.permutations.size()):
                lit = self.permutations[k][met[done]]
                if not is_met[lit]:
                    is_met[lit] = True
                    met.push_back(lit)
                    symmetry.hops.push_back(Hop(self.in_record(lit), done, k, members[lit]))
            done += 1
        return symmetry

    cdef inline Lit in_record(self, Lit lit) noexcept nogil:
        return 2 * self.problem.origins[lit >> 1] + (lit & 1)

    cdef int choose_branches(self) except -1 nogil:
        """Add the unit clauses, and return the size of the orbits. That is 1 if none are found."""
        cdef int n = self.cnf.num_vars, index, size
        cdef vector[int64_t] candidates     # an orbit's size, and a clause's index or else a variable's complement
        cdef unordered_set[uint64_t] tried  # candidates of the same colours would fare alike
        cdef uint64_t colours
        cdef Hashed branch
        if not self.automorphisms.start(2 * n - n // MOVED_SHARE):
            return 1
        for index in range(-n, self.cnf.count()):
            size = self.list_branches(index)
            if size > 1:
                candidates.push_back(<int64_t>size << 32 | (index + n))
        sort(candidates.begin(), candidates.end())
        while not candidates.empty() and self.problem.meter.ticks < self.automorphisms.deadline:
            size, colours = self.list_branches((candidates.back() & 0xFFFFFFFFLL) - n), 0
            candidates.pop_back()
            for branch in self.branches:
                colours += branch.first
            if tried.insert(colours).second and self.are_exclusive() and self.are_orbits(size):
                for index in range(<int>self.branches.size()):
                    if index % size:
                        self.cnf.add_unit(self.branches[index].second ^ 1)
                return size
        return 1

    cdef int list_branches(self, int index) except -1 nogil:
        """Returns how many have each colour, or 1 if that is not the same for all or one is hidden."""
        cdef Lit[2] values = [2 * ~index, 2 * ~index + 1]
        cdef const Lit* lits = &values[0] if index < 0 else self.cnf.clause(index)
        cdef int count = 2 if index < 0 else self.cnf.size(index), size = 1, k
        self.problem.meter.spend(5 * count)
        self.branches.clear()
        for k in range(count):
            if self.problem.roles[lits[k] >> 1] == HIDDEN:
                return 1
            self.branches.push_back(Hashed(self.automorphisms.colours[lits[k]], lits[k]))
        sort(self.branches.begin(), self.branches.end())
        while size < count and self.branches[size].first == self.branches[0].first:
            size += 1
        for k in range(1, count):
            if (self.branches[k].first != self.branches[k - 1].first) != (k % size == 0):
                return 1
        return 1 if count % size else size

    cdef bint are_exclusive(self) noexcept nogil:
        cdef size_t i, k
        for i in range(self.branches.size()):
            for k in range(i):
                if not self.exclude(self.branches[i].second, self.branches[k].second):
                    return False
        return True

    cdef bint exclude(self, Lit a, Lit b) noexcept nogil:
        cdef Lit[2] pair = [a ^ 1, b ^ 1]
        return a == b ^ 1 or self.automorphisms.has_clause(pair, 2)

    cdef int are_orbits(self, int size) except -1 nogil:
        """Whether the branches of each colour are one orbit, under permutations that move enough."""
        cdef vector[Lit] sources, images
        cdef size_t count = self.branches.size(), k
        self.forget_permutations()
        if size > 2 and <size_t>size == count:  # where values are interchangeable, one rotation shows it
            for k in range(count):
                sources.push_back(self.branches[k].second)
                images.push_back(self.branches[(k + 1) % count].second)
            self.unite(&sources, &images)
        for k in range(count):
            sources.assign(1, self.branches[k - k % size].second)
            images.assign(1, self.branches[k].second)
            if self.leader(sources[0]) != self.leader(images[0]):
                self.unite(&sources, &images)
                if self.leader(sources[0]) != self.leader(images[0]):
                    return False
        return MOVED_SHARE * self.num_moved >= self.is_moved.size()

    cdef int forget_permutations(self) except -1 nogil:
        cdef Lit lit
        self.leaders.resize(2 * self.cnf.num_vars)
        self.is_moved.assign(self.cnf.num_vars, False)
        self.num_moved = 0
        self.permutations.clear()
        for lit in range(2 * self.cnf.num_vars):
            self.leaders[lit] = lit
        return 0

    cdef int unite(self, const vector[Lit]* sources, const vector[Lit]* images) except -1 nogil:
        """Put each literal in one orbit with its image, if a permutation is found."""
        cdef Lit lit, image, leader
        if not self.automorphisms.find(sources, images):
            return 0
        self.permutations.push_back(self.automorphisms.images)
        for lit in range(2 * self.cnf.num_vars):
            image = self.automorphisms.images[lit]
            leader = self.leader(image)
            self.leaders[self.leader(lit)] = leader
            if image != lit and not self.is_moved[lit >> 1]:
                self.is_moved[lit >> 1] = True
                self.num_moved += 1
        return 0

    cdef Lit leader(self, Lit lit) noexcept nogil:
        while self.leaders[lit] != lit:
            self.leaders[lit] = self.leaders[self.leaders[lit]]
            lit = self.leaders[lit]
        return lit
