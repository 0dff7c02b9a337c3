"""The XORs that clauses spell out in full, as sparse equations that can be solved for chosen variables.

The rarest variable goes first. So the pieces into which an encoder cut a long XOR are put together before anything
else, and a sparse system stays sparse.
"""

cimport cython
from libcpp.algorithm cimport binary_search, sort, unique


@cython.final
cdef class LinearSystem:
    def __init__(self, Meter meter not None):
        self.meter = meter

    cdef int find(self, Cnf cnf) except -1 nogil:
        """Start anew with a formula's XORs. Returns the number of its clauses that belong to none."""
        cdef vector[Hashed] hashed
        cdef size_t first = 0, end
        cdef int others = 0, i, k
        cdef uint64_t hash
        self.meter.require(28 * <size_t>cnf.num_vars + 36 * <size_t>cnf.count())
        self.equations.clear()
        self.solved.clear()
        self.equation_of.assign(cnf.count(), NONE)
        self.occurrences.clear()
        self.occurrences.resize(cnf.num_vars)
        self.counts.assign(cnf.num_vars, 0)
        for i in range(cnf.count()):
            if cnf.size(i) <= MAX_XOR:
                hash = 0
                for k in range(cnf.size(i)):
                    hash += hash_of(cnf.clause(i)[k])
                hashed.push_back(Hashed(hash, i))
        sort(hashed.begin(), hashed.end())
        self.meter.spend(20 * hashed.size() + 3 * cnf.num_vars)
        while first < hashed.size():
            end = first + 1
            while end < hashed.size() and hashed[end].first == hashed[first].first:
                end += 1
            if end - first > 1:
                self.add_equation(cnf, &hashed[first], end - first)
            first = end
        for i in self.equation_of:
            others += i == NONE
        return others

    cdef int add_equation(self, Cnf cnf, const Hashed* clauses, size_t count) except -1 nogil:
        """If these clauses are over the same variables, and rule out all assignments of one parity and no other."""
        cdef Equation equation
        cdef uint64_t rows = 0
        cdef int size = cnf.size(clauses[0].second), row, k, place
        cdef size_t i
        cdef const Lit* lits = cnf.clause(clauses[0].second)
        for k in range(size):
            equation.variables.push_back(lits[k] >> 1)
        sort(equation.variables.begin(), equation.variables.end())
        for i in range(count):
            if cnf.size(clauses[i].second) != size:
                return 0
            lits, row = cnf.clause(clauses[i].second), 0
            for k in range(size):
                place = 0
                while place < size and equation.variables[place] != lits[k] >> 1:
                    place += 1
                if place == size:
                    return 0
                row |= (lits[k] & 1) << place
            rows |= 1ULL << row
        self.meter.spend(count * size * size)
        if rows != EVEN_ROWS & (~0ULL >> (64 - (1 << size))) and rows != ~EVEN_ROWS & (~0ULL >> (64 - (1 << size))):
            return 0
        equation.parity, equation.pivot = rows & 1, NONE
        for i in range(count):
            self.equation_of[clauses[i].second] = self.equations.size()
        for k in equation.variables:
            self.occurrences[k].push_back(self.equations.size())
            self.counts[k] += 1
        self.equations.push_back(equation)
        return 0

    cdef int solve(self, const uint8_t* is_wanted, const uint8_t* is_barred, Ticks deadline) except -1 nogil:
        """For each wanted variable, if an equation without a barred one holds it. False at the deadline."""
        cdef Equation* equation
        cdef int expected, chosen, index
        cdef Var var, other
        while not self.queue.empty():
            self.queue.pop()
        for var in range(<int>self.counts.size()):
            if is_wanted[var] and self.counts[var]:
                self.queue.push(~(<int64_t>self.counts[var] << 32 | var))
        while not self.queue.empty() and self.meter.ticks < deadline:
            var, expected = ~self.queue.top() & 0x7FFFFFFF, ~self.queue.top() >> 32
            self.queue.pop()
            self.meter.spend(20)
            if self.counts[var] > expected:
                self.queue.push(~(<int64_t>self.counts[var] << 32 | var))
                continue
            chosen = self.choose_equation(var, is_barred)
            if chosen == NONE:
                continue
            equation = &self.equations[chosen]
            equation.pivot = var
            self.solved.push_back(chosen)
            for other in equation.variables:
                self.counts[other] -= 1
            for index in self.occurrences[var]:
                if index != chosen:
                    self.add_to(index, equation)
        return self.queue.empty()

    cdef int choose_equation(self, Var var, const uint8_t* is_barred) except -2 nogil:
        """The shortest that may be solved for the variable, or NONE. This also brings its occurrences up to date."""
        cdef vector[int]* own = &self.occurrences[var]
        cdef Equation* equation
        cdef size_t kept = 0, least = 0
        cdef int index, best = NONE
        cdef bint is_usable
        cdef Var other
        sort(own.begin(), own.end())
        own.erase(unique(own.begin(), own.end()), own.end())
        self.meter.spend(15 * own.size())
        for index in own[0]:
            equation = &self.equations[index]
            if equation.pivot == NONE and binary_search(equation.variables.begin(), equation.variables.end(), var):
                own[0][kept] = index
                kept += 1
                is_usable = best == NONE or equation.variables.size() < least
                if is_usable and is_barred != NULL:
                    for other in equation.variables:
                        is_usable &= not is_barred[other]
                if is_usable:
                    best, least = index, equation.variables.size()
        own.resize(kept)
        return best

    cdef int add_to(self, int index, const Equation* source) except -1 nogil:
        cdef Equation* target = &self.equations[index]
        cdef size_t i = 0, k
        cdef Var var
        self.sum.clear()
        for k in range(source.variables.size()):
            var = source.variables[k]
            while i < target.variables.size() and target.variables[i] < var:
                self.sum.push_back(target.variables[i])
                i += 1
            if i < target.variables.size() and target.variables[i] == var:
                self.counts[var] -= 1
                i += 1
            else:
                self.sum.push_back(var)
                self.counts[var] += 1
                self.occurrences[var].push_back(index)
        self.sum.insert(self.sum.end(), target.variables.begin() + i, target.variables.end())
        target.variables.swap(self.sum)
        target.parity ^= source.parity
        return self.meter.spend(10 + source.variables.size() + self.sum.size())
