"""Implicit BCP in the search: probes the variables of recent conflicts, on a budget that failed literals refill."""

cimport cython

from exactmc.formula.native cimport NONE, Lit
from exactmc.sat.native cimport Ref, resolve_conflicts

# A round of probes that finds a failed literal is taken to save this many times its cost,
cdef Ticks PROBING_GAIN = 3
# and savings count for some dozens of rounds, since failed literals come in runs.
cdef Ticks MOST_PROBING_SAVINGS = 100_000


@cython.final
cdef class Lookahead:
    def __init__(self, tuning):
        self.budget, self.max_probes = Budget(tuning.lookahead_share, MOST_PROBING_SAVINGS), tuning.lookahead_probes

    cdef int run(self, Solver solver, const Var* variables, int count, Ticks now) except -1 nogil:
        """Assert the negations of failed literals on the current level. False if that level has no model."""
        cdef int level = solver.level(), probes = 0, i
        cdef long long before = self.failed_literals
        cdef float most = 0
        cdef Lit lit
        cdef Ref conflict
        cdef Ticks start = solver.meter.ticks
        if self.budget.balance_at(now) < 0:
            return True
        for i in range(count):
            if solver.values[2 * variables[i]] == 0:
                most = max(most, solver.activity[variables[i]])
        solver.meter.ticks += 2 * count
        for i in range(count):
            if solver.activity[variables[i]] <= most / 4 or probes >= self.max_probes:
                continue
            for lit in range(2 * variables[i], 2 * variables[i] + 2):
                if solver.values[lit] != 0:
                    break
                probes += 1
                conflict = solver.decide(lit)
                self.failed_literals += conflict != NONE
                if not resolve_conflicts(solver, conflict, level):
                    return False
                solver.backtrack(level)
        cdef Ticks cost = solver.meter.ticks - start
        self.budget.book(cost, PROBING_GAIN * cost * (self.failed_literals > before))
        return True
