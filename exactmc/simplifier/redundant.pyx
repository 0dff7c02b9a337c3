"""Removes the literals and the clauses that the oracle shows to be redundant."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Cnf, Lit
from exactmc.base.native cimport Ticks
from exactmc.sat.native cimport SATISFIABLE, UNSATISFIABLE, Solver, solve

# There is a query for each literal and each clause, and one success gains little, so each gets few conflicts.
cdef int64_t REDUNDANCY_CONFLICTS = 300
# The queries on a clause take its length squared in assumptions, so a longer one is left as it is.
cdef int MAX_CLAUSE = 100


def remove_literals(Problem problem not None, Ticks budget):
    cdef Solver solver = problem.solver()
    problem.cnf.swap(without_redundant_literals(problem, solver, budget, 0, 1))
    problem.adopt(solver, None)


cdef Cnf without_redundant_literals(Problem problem, Solver solver, Ticks budget, int shard, int num_shards):
    """A literal can go unless some model satisfies its clause by it alone. Each model answers for many clauses."""
    cdef Cnf cnf = problem.cnf, kept = Cnf(cnf.num_vars)
    cdef Ticks deadline = problem.meter.ticks + budget
    cdef vector[uint8_t] needed  # by place in `cnf.lits`
    cdef vector[Lit] assumptions
    cdef int i, place, k, answer
    cdef bint is_tried
    with nogil:
        needed.assign(cnf.lits.size(), False)
        for i in range(cnf.count()):
            is_tried = 2 < cnf.size(i) <= MAX_CLAUSE and i % num_shards == shard
            for place in range(cnf.starts[i], cnf.starts[i + 1]):
                if is_tried and not needed[place] and problem.meter.ticks < deadline:
                    assumptions.clear()
                    for k in range(kept.starts.back(), <int>kept.lits.size()):
                        assumptions.push_back(kept.lits[k] ^ 1)
                    for k in range(place + 1, cnf.starts[i + 1]):
                        assumptions.push_back(cnf.lits[k] ^ 1)
                    answer = solve(solver, assumptions.data(), assumptions.size(), REDUNDANCY_CONFLICTS, deadline)
                    if answer == UNSATISFIABLE:
                        continue
                    if answer == SATISFIABLE:
                        mark_needed(cnf, i, solver, needed.data())
                kept.lits.push_back(cnf.lits[place])
            kept.close()
    return kept


cdef int mark_needed(Cnf cnf, int first, Solver solver, uint8_t* needed) except -1 nogil:
    cdef int i, place
    cdef Lit lit
    for i in range(first, cnf.count()):
        lit = cnf.sole_true(i, solver.model.data())
        if lit != NONE:
            for place in range(cnf.starts[i], cnf.starts[i + 1]):
                needed[place] |= cnf.lits[place] == lit
    return solver.meter.spend(cnf.lits.size() - cnf.starts[first])


def remove_clauses(Problem problem not None, Ticks budget):
    """A clause can go if the others that stay imply it."""
    cdef ClauseSieve sieve = ClauseSieve(problem, problem.meter.ticks + budget)
    cdef Cnf cnf = problem.cnf, kept = Cnf(cnf.num_vars)
    cdef int item
    with nogil:
        sieve.sift(0, cnf.count())
        for item in range(cnf.count() - 1, -1, -1):
            if sieve.needed[item]:
                kept.add(cnf.clause(sieve.clauses[item]), cnf.size(sieve.clauses[item]))
        cnf.swap(kept)
    problem.settle()


@cython.final
cdef class ClauseSieve(Sieve):
    """Each clause gets a switch, so what is learnt from a clause holds only while it is on."""

    cdef Cnf cnf
    cdef vector[int] clauses  # by item, the longest first
    cdef vector[Lit] assumptions

    def __init__(self, Problem problem, Ticks deadline):
        cdef Cnf switched = Cnf(problem.cnf.num_vars + problem.cnf.count())
        cdef vector[int64_t] order
        cdef int64_t entry
        cdef int i, k
        self.cnf = problem.cnf
        self.deadline = deadline
        for i in range(self.cnf.count()):
            order.push_back(-(<int64_t>self.cnf.size(i) << 32) + i)
        sort(order.begin(), order.end())
        for entry in order:
            i = entry & 0x7FFFFFFF
            self.clauses.push_back(i)
            self.switches.push_back(2 * (self.cnf.num_vars + i))
            for k in range(self.cnf.size(i)):
                switched.lits.push_back(self.cnf.clause(i)[k])
            switched.lits.push_back(self.switches.back() ^ 1)
            switched.close()
        self.needed.assign(order.size(), True)
        self.solver = Solver(problem.meter, switched)
        for i in range(self.cnf.num_vars):
            self.solver.phases[i] = problem.phases[i]

    cdef int is_needed(self, int item) except -1 nogil:
        cdef int k
        self.assumptions.clear()
        for k in range(self.cnf.size(self.clauses[item])):
            self.assumptions.push_back(self.cnf.clause(self.clauses[item])[k] ^ 1)
        return UNSATISFIABLE != solve(
            self.solver, self.assumptions.data(), self.assumptions.size(), REDUNDANCY_CONFLICTS, self.deadline
        )
