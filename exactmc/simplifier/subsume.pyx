"""Removes subsumed clauses, and literals by self-subsuming resolution."""

cimport cython

from exactmc.formula.native cimport NONE, Var


def subsume(Problem problem not None, Ticks budget):
    cdef Subsumer subsumer = Subsumer(problem.meter)
    with nogil:
        subsumer.run(problem.cnf, problem.meter.ticks + budget)
    problem.settle()


cdef inline int64_t signature(const Lit* lits, int size) noexcept nogil:
    cdef unsigned long long bits = 0
    cdef int k
    for k in range(size):
        bits |= 1ULL << ((lits[k] >> 1) & 63)
    return <int64_t>bits


@cython.final
cdef class Subsumer:
    def __init__(self, Meter meter not None):
        self.meter = meter
        self.kept = Cnf()

    cdef int run(self, Cnf cnf, Ticks deadline) except -1 nogil:
        """Check each clause against the shorter ones kept before it."""
        cdef int index, size, k
        cdef const Lit* lits
        cdef Var rarest
        cdef bint subsumed
        self.sort_by_size(cnf)
        self.frequency.assign(cnf.num_vars, 0)
        for k in range(<int>cnf.lits.size()):
            self.frequency[cnf.lits[k] >> 1] += 1
        self.heads.assign(cnf.num_vars, NONE)
        self.marks.assign(2 * cnf.num_vars, False)
        self.links.clear()
        self.signatures.clear()
        self.kept.reset(cnf.num_vars)
        for index in self.order:
            lits = cnf.clause(index)
            size = cnf.size(index)
            self.meter.spend(8 + 3 * size)
            for k in range(size):
                self.marks[lits[k]] = True
            subsumed = self.meter.ticks < deadline and self.is_subsumed(lits, size)
            rarest = NONE
            for k in range(size):
                if self.marks[lits[k]] and not subsumed:
                    self.kept.lits.push_back(lits[k])
                    if rarest == NONE or self.frequency[lits[k] >> 1] < self.frequency[rarest]:
                        rarest = lits[k] >> 1
                self.marks[lits[k]] = False
            if subsumed:
                continue
            self.kept.close()
            index = self.kept.count() - 1
            self.signatures.push_back(signature(self.kept.clause(index), self.kept.size(index)))
            self.links.push_back(NONE if rarest == NONE else self.heads[rarest])
            if rarest != NONE:
                self.heads[rarest] = index
        cnf.swap(self.kept)
        return 0

    cdef int sort_by_size(self, Cnf cnf) except -1 nogil:
        cdef int i, size
        self.frequency.assign(cnf.num_vars + 2, 0)
        for i in range(cnf.count()):
            self.frequency[cnf.size(i) + 1] += 1
        for size in range(cnf.num_vars):
            self.frequency[size + 1] += self.frequency[size]
        self.order.resize(cnf.count())
        for i in range(cnf.count()):
            self.order[self.frequency[cnf.size(i)]] = i
            self.frequency[cnf.size(i)] += 1
        return 0

    cdef bint is_subsumed(self, const Lit* lits, int size) noexcept nogil:
        """Whether a kept clause subsumes the marked one. Literals that resolve away lose their marks."""
        cdef int64_t outside = ~signature(lits, size)
        cdef const Lit* others
        cdef Lit opposed
        cdef int position, other, k
        for position in range(size):
            other = self.heads[lits[position] >> 1]
            while other != NONE:
                self.meter.ticks += 2
                if not self.signatures[other] & outside:
                    others = self.kept.clause(other)
                    opposed = NONE
                    for k in range(self.kept.size(other)):
                        if not self.marks[others[k]]:
                            if opposed != NONE or not self.marks[others[k] ^ 1]:
                                break
                            opposed = others[k] ^ 1
                    else:
                        if opposed == NONE:
                            return True
                        self.marks[opposed] = False
                    self.meter.ticks += 3 + k
                other = self.links[other]
        return False
