"""Prime literal equivalences, by union-find over literals."""

cimport cython

from exactmc.formula.native cimport SUPPORT, from_dimacs, to_dimacs


def prime_equivalences(int num_vars, pairs):
    """The prime form of some equivalences between DIMACS literals."""
    cdef Partition classes = Partition()
    cdef vector[uint8_t] roles = [SUPPORT] * num_vars
    classes.reset(roles.data(), num_vars)
    for a, b in pairs:
        classes.merge(from_dimacs(a), from_dimacs(b))
    found = [(to_dimacs(classes.find(2 * var)), var + 1) for var in range(num_vars)]
    return sorted((abs(a), b if a > 0 else -b) for a, b in found if a != b)


@cython.final
cdef class Partition:
    cdef int reset(self, const uint8_t* roles, int num_vars) except -1 nogil:
        cdef int var
        self.parents.resize(num_vars)
        self.roles.resize(num_vars)
        for var in range(num_vars):
            self.parents[var] = 2 * var
            self.roles[var] = roles[var]
        self.merges = 0
        self.contradictory = False
        return 0

    cdef Lit find(self, Lit lit) noexcept nogil:
        cdef Lit parent
        while self.parents[lit >> 1] != lit & ~1:
            parent = self.parents[lit >> 1]
            parent = self.parents[lit >> 1] = self.parents[parent >> 1] ^ (parent & 1)
            lit = parent ^ (lit & 1)
        return lit

    cdef void merge(self, Lit a, Lit b) noexcept nogil:
        a = self.find(a)
        b = self.find(b)
        if a >> 1 == b >> 1:
            self.contradictory |= a != b
            return
        if self.roles[b >> 1] > self.roles[a >> 1] or (self.roles[b >> 1] == self.roles[a >> 1] and b < a):
            a, b = b, a
        self.parents[b >> 1] = a ^ (b & 1)
        self.merges += 1

    cdef int substitute(self, Cnf cnf, Cnf core) except -1 nogil:
        """ConstructCore: write the clauses to `core` with each literal replaced by its representative."""
        cdef int i, k
        core.reset(cnf.num_vars)
        if self.contradictory:
            return core.close()
        for i in range(cnf.count()):
            for k in range(cnf.size(i)):
                core.lits.push_back(self.find(cnf.clause(i)[k]))
            core.close_tidily()
        return 0
