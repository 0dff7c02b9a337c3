"""Eliminates the variables that occur only in XORs, each by one Gaussian pivot.

An equation that is solved for a variable defines it, so the count stays if the equation goes with it. What is left of
a connected system is written as clauses again, and the system is changed only if that is much less than it was.
"""

cimport cython

from exactmc.formula.native cimport popcount

# What is left may have at most this share of the pieces that the system had, since its pieces are less local.
cdef double MOST_LEFT = 0.5
# A long XOR is written in pieces over this many variables, which takes the fewest clauses.
cdef size_t PIECE_VARS = 4


def pivot_xors(Problem problem not None, Ticks budget):
    cdef Pivoter pivoter = Pivoter(problem)
    with nogil:
        pivoter.run(problem.meter.ticks + budget)
    problem.settle()


@cython.final
cdef class Pivoter:
    cdef Problem problem
    cdef Cnf cnf, old, sums
    cdef LinearSystem system
    cdef vector[uint8_t] is_inner   # by variable: it occurs only in XORs, and may be eliminated
    cdef vector[int] leaders        # by equation: those that inner variables connect have one leader
    cdef vector[double] gains       # by leader: the pieces that its system may have, less those that it needs

    def __init__(self, Problem problem):
        self.problem, self.cnf, self.old, self.sums = problem, problem.cnf, Cnf(), problem.record.sums
        self.system = LinearSystem(problem.meter)

    cdef int run(self, Ticks deadline) except -1 nogil:
        cdef vector[uint8_t] is_wanted, is_hidden
        cdef int i, k
        if self.system.find(self.cnf) == self.cnf.count():
            return 0
        for i in range(self.cnf.num_vars):
            self.is_inner.push_back(not self.problem.frozen[i])
            is_hidden.push_back(self.problem.roles[i] == HIDDEN)
        for i in range(self.cnf.count()):
            for k in range(self.cnf.size(i) if self.system.equation_of[i] == NONE else 0):
                self.is_inner[self.cnf.clause(i)[k] >> 1] = False
        self.connect()
        # A variable of the support needs an equation over counted ones. Any other may go by any equation.
        for i in range(self.cnf.num_vars):
            is_wanted.push_back(self.is_inner[i] & (self.problem.roles[i] != SUPPORT))
        if not self.system.solve(is_wanted.data(), NULL, deadline):
            return 0
        if not self.system.solve(self.is_inner.data(), is_hidden.data(), deadline):
            return 0
        self.judge()
        return self.replace()

    cdef int leader(self, int index) noexcept nogil:
        while self.leaders[index] != index:
            self.leaders[index] = self.leaders[self.leaders[index]]
            index = self.leaders[index]
        return index

    cdef int connect(self) except -1 nogil:
        cdef int count = self.system.equations.size(), index, first
        cdef size_t var
        for index in range(count):
            self.leaders.push_back(index)
        for var in range(self.is_inner.size()):
            if self.is_inner[var]:
                for index in self.system.occurrences[var]:
                    first = self.leader(self.system.occurrences[var][0])
                    self.leaders[self.leader(index)] = first
        self.gains.assign(count, 0)
        for index in range(count):
            self.gains[self.leader(index)] += MOST_LEFT * num_pieces(&self.system.equations[index])
        return self.problem.meter.spend(20 * count)

    cdef void judge(self) noexcept nogil:
        cdef Equation* equation
        cdef size_t index
        for index in range(self.system.equations.size()):
            equation = &self.system.equations[index]
            if equation.pivot == NONE and equation.variables.size() > PIECE_VARS and not self.problem.can_grow:
                self.gains[self.leader(index)] = -1e30
            elif equation.pivot == NONE:
                self.gains[self.leader(index)] -= num_pieces(equation)

    cdef int replace(self) except -1 nogil:
        cdef int index
        self.old.num_vars = self.cnf.num_vars
        self.cnf.swap(self.old)
        for index in range(self.old.count()):
            if self.system.equation_of[index] == NONE or self.gains[self.leader(self.system.equation_of[index])] < 0:
                self.cnf.add(self.old.clause(index), self.old.size(index))
        for index in self.system.solved:
            if self.gains[self.leader(index)] >= 0:
                self.record(&self.system.equations[index])
        for index in range(<int>self.system.equations.size()):
            if self.system.equations[index].pivot == NONE and self.gains[self.leader(index)] >= 0:
                self.write(&self.system.equations[index])
        return self.problem.meter.spend(2 * self.old.lits.size())

    cdef int record(self, const Equation* equation) except -1 nogil:
        """The other variables take the pivot's place in the support."""
        cdef size_t k
        cdef Var var
        self.problem.record.remove(self.problem.origins[equation.pivot], ELIMINATED, ~self.sums.count())
        for k in range(equation.variables.size()):
            var = equation.variables[k]
            self.sums.lits.push_back(2 * self.problem.origins[var] + (var == equation.pivot and equation.parity))
            if self.problem.roles[equation.pivot] == SUPPORT:
                self.problem.roles[var] = SUPPORT
        return self.sums.close()

    cdef int write(self, Equation* equation) except -1 nogil:
        """A new variable stands for the sum of the last few, until the rest is one piece."""
        cdef vector[Var]* variables = &equation.variables
        cdef size_t first
        cdef Var link
        while variables.size() > PIECE_VARS:
            first = variables.size() - PIECE_VARS + 1
            link = self.problem.add_function(variables.data() + first, PIECE_VARS - 1)
            variables.push_back(link)
            add_xor(self.cnf, variables.data() + first, PIECE_VARS, False)
            variables.resize(first)
            variables.push_back(link)
        return add_xor(self.cnf, variables.data(), variables.size(), equation.parity)


cdef inline int num_pieces(const Equation* equation) noexcept nogil:
    """Over three variables each."""
    return max(<int>equation.variables.size() - 2, 0)


cdef int add_xor(Cnf cnf, const Var* variables, int count, bint parity) except -1 nogil:
    cdef int signs, k
    for signs in range(1 << count):
        if popcount(signs) & 1 != parity:
            for k in range(count):
                cnf.lits.push_back(2 * variables[k] + ((signs >> k) & 1))
            cnf.close()
    return 0
