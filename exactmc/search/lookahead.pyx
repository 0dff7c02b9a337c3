"""Implicit BCP in the search: probes the variables of recent conflicts, and backs off while none fails."""

cimport cython

from exactmc.formula.native cimport NONE, Lit
from exactmc.sat.native cimport Ref, resolve_conflicts


@cython.final
cdef class Lookahead:
    def __init__(self, tuning):
        self.max_pause, self.max_probes = tuning.lookahead_pause, tuning.lookahead_probes

    cdef int run(self, Solver solver, const Var* variables, int count) except -1 nogil:
        """Assert the negations of failed literals on the current level. False if that level has no model."""
        cdef int level = solver.level(), probes = 0, i
        cdef long long before = self.failed_literals
        cdef float most = 0
        cdef Lit lit
        cdef Ref conflict
        self.skipped += 1
        if self.skipped <= self.pause:
            return True
        self.skipped = 0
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
        self.pause = self.pause // 4 if self.failed_literals > before else min(2 * self.pause + 1, self.max_pause)
        return True
