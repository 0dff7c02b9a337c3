"""Looks for a permutation of the literals that maps the clauses to themselves, and some given literals to others.

Literals are coloured by hashes of their surroundings, on a left and a right side, and the permutation must map each
colour on the left to the same on the right. Where colours leave a choice, one pair gets a colour of its own and both
sides are refined again. The search gives up rather than backtrack far, and what it finds is verified clause by clause,
so neither a collision of hashes nor a missed permutation can make a count wrong.
"""

cimport cython

# A literal is tried against this many images before the search gives up.
cdef int MAX_IMAGES = 3

ctypedef vector[uint64_t] Colours   # by literal


@cython.final
cdef class Automorphisms:
    cdef Meter meter
    cdef Problem problem
    cdef Cnf cnf
    cdef Ticks deadline
    cdef int most_rounds            # of refinement in a row that set no more literals of the two sides apart
    cdef Colours colours            # before any literal is singled out
    cdef vector[Lit] images         # by literal, under the last permutation that was found
    cdef vector[int] clause_slots   # open addressing, by a clause's content: its index, or NONE
    cdef vector[uint8_t] marks      # by literal
    cdef Colours sums, colour_slots
    cdef vector[Hashed] lefts, rights   # the literals whose two colours differ, by each of those

    def __init__(self, Problem problem, Ticks deadline):
        self.meter, self.problem, self.cnf, self.deadline = problem.meter, problem, problem.cnf, deadline
        self.most_rounds = problem.cnf.num_vars * 2

    cdef int start(self, size_t most_colours) except -1 nogil:
        """False if there are more colours than this."""
        cdef size_t count = 0, before = 0
        self.colour_by_role()
        while (count == 0 or count > before) and count <= most_colours and self.meter.ticks < self.deadline:
            before, count = count, self.refine_once(&self.colours)
        if count > most_colours or self.meter.ticks >= self.deadline:
            return False
        self.index_clauses()
        return True

    cdef int colour_by_role(self) except -1 nogil:
        """A variable with weights has colours of its own."""
        cdef Lit lit
        self.meter.require(200 * <size_t>self.cnf.num_vars + 16 * <size_t>self.cnf.count())
        for lit in range(2 * self.cnf.num_vars):
            self.colours.push_back(2 + lit if self.problem.frozen[lit >> 1] else self.problem.roles[lit >> 1] == HIDDEN)
        return 0

    cdef int index_clauses(self) except -1 nogil:
        cdef size_t num_slots = 2, slot
        cdef int i
        while num_slots < 2 * <size_t>self.cnf.count():
            num_slots *= 2
        self.clause_slots.assign(num_slots, NONE)
        self.marks.assign(2 * self.cnf.num_vars, False)
        for i in range(self.cnf.count()):
            slot = self.slot_of(self.cnf.clause(i), self.cnf.size(i))
            self.clause_slots[slot] = i
        return 0

    cdef inline bint has_clause(self, const Lit* lits, int size) noexcept nogil:
        return self.clause_slots[self.slot_of(lits, size)] != NONE

    cdef size_t slot_of(self, const Lit* lits, int size) noexcept nogil:
        """The one that holds a clause of just these literals, or else a free one."""
        cdef size_t mask = self.clause_slots.size() - 1, slot = 0
        cdef int k, index, found
        for k in range(size):
            slot += scramble(scramble(lits[k] + 1))
            self.marks[lits[k]] = True
        slot &= mask
        while self.clause_slots[slot] != NONE:
            index, found = self.clause_slots[slot], 0
            for k in range(size if self.cnf.size(index) == size else 0):
                found += self.marks[self.cnf.clause(index)[k]]
            if found == size:
                break
            slot = (slot + 1) & mask
        for k in range(size):
            self.marks[lits[k]] = False
        self.meter.ticks += 10 + 3 * size
        return slot

    cdef size_t refine_once(self, Colours* colours) except? 0 nogil:
        """Mix into each colour its negation's, and those of its clauses. Returns the number of colours."""
        cdef uint64_t* own = colours.data()
        cdef size_t num_slots = 2, count = 0, lit, slot
        cdef const Lit* lits
        cdef uint64_t total
        cdef int i, k
        self.sums.resize(colours.size())
        for lit in range(colours.size()):
            self.sums[lit] = 3 * own[lit] + scramble(own[lit ^ 1] + 1)
        for i in range(self.cnf.count()):
            lits, total = self.cnf.clause(i), self.cnf.size(i)
            for k in range(self.cnf.size(i)):
                total += own[lits[k]]
            total = scramble(scramble(total))
            for k in range(self.cnf.size(i)):
                self.sums[lits[k]] += total
        while num_slots < 2 * colours.size():
            num_slots *= 2
        self.colour_slots.assign(num_slots, 0)
        for lit in range(colours.size()):
            own[lit] = scramble(scramble(self.sums[lit])) | 1
            slot = (own[lit] >> 1) & (num_slots - 1)
            while self.colour_slots[slot] and self.colour_slots[slot] != own[lit]:
                slot = (slot + 1) & (num_slots - 1)
            count += self.colour_slots[slot] == 0
            self.colour_slots[slot] = own[lit]
        self.meter.spend(self.cnf.lits.size() + 2 * self.cnf.count() + 6 * colours.size())
        return count

    cdef int single_out(self, Colours* left, Colours* right, Lit source, Lit image) except -1 nogil:
        left[0][source] = right[0][image] = scramble(left[0][source] + 1 + source)
        return self.refine(left, right)

    cdef int refine(self, Colours* left, Colours* right) except -1 nogil:
        """Refine both sides until they are stable. False if they then differ, or at the deadline."""
        cdef size_t count = 0, before = 0, apart = 0, was_apart, lit
        cdef uint64_t difference = 0
        cdef int rounds = 0
        while (count == 0 or count > before) and rounds <= self.most_rounds:
            before, count = count, self.refine_once(left)
            if self.refine_once(right) != count or self.meter.ticks >= self.deadline:
                return False
            was_apart, apart = apart, 0
            for lit in range(left.size()):
                apart += left[0][lit] != right[0][lit]
            rounds = 1 if apart > was_apart else rounds + 1
        for lit in range(left.size()):
            difference += left[0][lit] - right[0][lit]
        return difference == 0

    cdef int find(self, const vector[Lit]* sources, const vector[Lit]* images) except -1 nogil:
        """Whether it has found a permutation. Only the colours ask it to map each source to its image."""
        cdef Colours left = self.colours, right = self.colours, new_left, new_right
        cdef size_t first, end, k
        for k in range(sources.size()):
            left[sources[0][k]] = right[images[0][k]] = scramble(scramble(k + 1))
        if not self.refine(&left, &right):
            return False
        while self.guess(&left, &right):
            if self.verify():
                return True
            # A colour that several literals must leave for others is where the guess had a choice.
            first = 0
            while first + 1 < self.lefts.size() and self.lefts[first].first != self.lefts[first + 1].first:
                first += 1
            if first + 1 >= self.lefts.size():
                first = self.first_shared(&left)
            if first == self.lefts.size():
                return False
            end = min(first + MAX_IMAGES, self.lefts.size())
            for k in range(first, end):
                new_left, new_right = left, right
                if self.rights[k].first == self.lefts[first].first:
                    if self.single_out(&new_left, &new_right, self.lefts[first].second, self.rights[k].second):
                        break
            else:
                return False
            left.swap(new_left)
            right.swap(new_right)
        return False

    cdef size_t first_shared(self, const Colours* left) noexcept nogil:
        """The place in `lefts` of a literal that shares its left colour with another, or the end."""
        cdef size_t lit, place
        for lit in range(left.size()):
            place = lower_bound(self.lefts.begin(), self.lefts.end(), Hashed(left[0][lit], 0)) - self.lefts.begin()
            if place < self.lefts.size() and self.lefts[place].first == left[0][lit]:
                if <size_t>self.lefts[place].second != lit:
                    return place
        return self.lefts.size()

    cdef int guess(self, const Colours* left, const Colours* right) except -1 nogil:
        """A literal with one colour on both sides stays, and the others of each colour are paired off in order."""
        cdef size_t k
        self.lefts.clear()
        self.rights.clear()
        self.images.resize(left.size())
        for k in range(left.size()):
            self.images[k] = k
            if left[0][k] != right[0][k]:
                self.lefts.push_back(Hashed(left[0][k], k))
                self.rights.push_back(Hashed(right[0][k], k))
        sort(self.lefts.begin(), self.lefts.end())
        sort(self.rights.begin(), self.rights.end())
        self.meter.spend(4 * left.size() + 30 * self.lefts.size())
        for k in range(self.lefts.size()):
            if self.lefts[k].first != self.rights[k].first:
                return False
            self.images[self.lefts[k].second] = self.rights[k].second
        return True

    cdef int verify(self) except -1 nogil:
        """Whether `images` respects negation, weights and what is hidden, and maps every clause to a clause."""
        cdef vector[Lit] image
        cdef bint has_moved
        cdef Lit lit, other
        cdef int i, k
        for lit in range(<int>self.images.size()):
            other = self.images[lit]
            if self.images[lit ^ 1] != other ^ 1 or (other != lit and self.problem.frozen[lit >> 1]):
                return False
            if (self.problem.roles[lit >> 1] == HIDDEN) != (self.problem.roles[other >> 1] == HIDDEN):
                return False
        for i in range(self.cnf.count()):
            image.clear()
            has_moved = False
            for k in range(self.cnf.size(i)):
                image.push_back(self.images[self.cnf.clause(i)[k]])
                has_moved |= image.back() != self.cnf.clause(i)[k]
            self.meter.spend(2 + image.size())
            if has_moved and not self.has_clause(image.data(), image.size()):
                return False
        return True
