"""What became of each of the user's variables."""

cimport cython

from exactmc.formula.native cimport from_dimacs, to_dimacs


@cython.final
cdef class Record:
    def __init__(self, int num_vars):
        self.fates.assign(num_vars, KEPT)
        self.images.assign(num_vars, 0)
        self.definitions, self.sums = Cnf(num_vars), Cnf(num_vars)
        self.factor, self.symmetries = 1, ()

    @property
    def num_vars(self):
        """Those that the record covers. Any that the simplifier has added come after the user's."""
        return self.fates.size()

    @property
    def num_members(self):
        """Of all its symmetries. A model on its way back has a variable for each, after the record's own."""
        return sum([symmetry.size for symmetry in self.symmetries])

    def free_variables(self):
        """As in DIMACS, and without those that are merged into one of them."""
        return [var + 1 for var in self.removed if self.fates[var] == FREE]

    def resolve(self, int literal):
        """The fate of a DIMACS literal's class, and its representative.

        For KEPT that is a literal of the simplified formula, and for FIXED it is 1 (true) or -1.
        """
        cdef Lit lit = self.follow(from_dimacs(literal))
        cdef Fate fate = <Fate>self.fates[lit >> 1]
        return fate, to_dimacs(self.images[lit >> 1] ^ (lit & 1) if fate == KEPT or fate == FIXED else lit)

    cdef int remove(self, Var var, Fate fate, int image) except -1 nogil:
        """The image is a sign for FIXED and a literal for MERGED.

        For ELIMINATED it is the index of its first definition, or the complement of the index of its sum.
        """
        self.fates[var] = fate
        self.images[var] = image
        self.removed.push_back(var)
        self.num_free += fate == FREE
        return 0

    cdef Lit follow(self, Lit lit) noexcept nogil:
        while self.fates[lit >> 1] == MERGED:
            lit = self.images[lit >> 1] ^ (lit & 1)
        return lit

    cdef int extend(self, uint64_t* signs, const uint64_t* members_end) except -1:
        """Complete 64 models, a bit each, given the signs of the kept, free and dropped variables.

        Just before `members_end` lie the words that choose a member for each of the symmetries in turn.
        """
        cdef int end = self.removed.size(), clause = self.definitions.count()
        cdef BrokenSymmetry symmetry
        for symmetry in reversed(self.symmetries):
            members_end -= symmetry.size
            with nogil:
                clause, end = self.undo(signs, symmetry.position, end, clause), symmetry.position
                symmetry.restore(signs, members_end)
        with nogil:
            return self.undo(signs, 0, end, clause)

    cdef int undo(self, uint64_t* signs, int first, int end, int clause) noexcept nogil:
        """A range of the removals, whose definitions end at `clause`. Returns where they begin."""
        cdef int i, k
        cdef uint64_t satisfied
        cdef Var var
        for i in range(end - 1, first - 1, -1):
            var = self.removed[i]
            if self.fates[var] == FIXED:
                signs[var] = -<uint64_t>self.images[var]
            elif self.fates[var] == MERGED:
                signs[var] = ~truth(signs, self.images[var])
            elif self.fates[var] == ELIMINATED and self.images[var] < 0:
                satisfied = 0
                for k in range(self.sums.size(~self.images[var])):
                    satisfied ^= truth(signs, self.sums.clause(~self.images[var])[k])
                signs[var] ^= satisfied
            elif self.fates[var] == ELIMINATED:
                signs[var] = ~0ULL  # false, unless one of its positive clauses needs it
                while clause > self.images[var]:
                    clause -= 1
                    satisfied = 0
                    for k in range(self.definitions.size(clause)):
                        satisfied |= truth(signs, self.definitions.clause(clause)[k])
                    signs[var] &= satisfied
        return clause

    cdef Record copy(self):
        cdef Record other = Record(0)
        other.fates = self.fates
        other.images = self.images
        other.removed = self.removed
        other.definitions.lits = self.definitions.lits
        other.definitions.starts = self.definitions.starts
        other.sums.lits = self.sums.lits
        other.sums.starts = self.sums.starts
        other.factor, other.symmetries = self.factor, self.symmetries
        other.num_free = self.num_free
        return other


cdef inline uint64_t truth(const uint64_t* signs, Lit lit) noexcept nogil:
    return signs[lit >> 1] if lit & 1 else ~signs[lit >> 1]
