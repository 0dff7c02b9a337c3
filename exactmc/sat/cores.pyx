"""An incremental solver that says which assumptions are to blame, for core-guided optimisation."""

cimport cython

from exactmc.formula.native cimport Literals


@cython.final
cdef class CoreSolver:
    cdef Solver solver
    cdef vector[Lit] lits
    cdef vector[Var] met

    def __init__(self, Meter meter not None, packed, int num_vars):
        self.solver = Solver(meter, unpacked_cnf(meter, Literals(packed), num_vars))

    def add_variable(self):
        """Returns it as in DIMACS."""
        return self.solver.add_variable() + 1

    def add_clause(self, literals):
        """For good. No variable may stand in it twice."""
        self.lits = [from_dimacs(literal) for literal in literals]
        self.solver.add_implied(self.lits.data(), self.lits.size(), 1)

    def model(self, variables):
        """The last one that was found."""
        return [-variable if self.solver.model[variable - 1] else variable for variable in variables]

    def find_core(self, assumptions, Ticks budget):
        """Some of the assumptions that no model holds together. True if a model holds all, and None at the budget."""
        cdef Ticks deadline = self.solver.meter.ticks + budget
        cdef int answer
        self.lits = [from_dimacs(literal) for literal in assumptions]
        with nogil:
            answer = self.solve(deadline)
        core = [to_dimacs(lit) for lit in self.lits] if answer == UNSATISFIABLE else True
        self.solver.backtrack(0)
        catch_up(self.solver)
        return None if answer == UNKNOWN else core

    cdef int solve(self, Ticks deadline) except -1 nogil:
        """Under `lits`, which become the core if there is no model."""
        cdef Lit lit, failed = NONE
        cdef int answer = UNSATISFIABLE if self.solver.inconsistent else SATISFIABLE
        for lit in self.lits:
            if answer == UNSATISFIABLE or self.solver.values[lit] > 0:
                continue
            if self.solver.values[lit] < 0:
                answer, failed = UNSATISFIABLE, lit
                self.solver.learnt.assign(1, lit)
            elif not resolve_conflicts(self.solver, self.solver.decide(lit), self.solver.level()):
                answer = UNSATISFIABLE
        if answer == SATISFIABLE:
            answer = search(self.solver, NULL, self.solver.num_vars, INT64_MAX, deadline)
        self.lits.assign(failed != NONE, failed)
        if answer == UNSATISFIABLE and not self.solver.inconsistent:
            self.blame()
        return answer

    cdef int blame(self) except -1 nogil:
        """Add the decisions that make the solver's last learnt clause false. All of them are assumptions."""
        cdef Clause* reason
        cdef size_t done = 0
        cdef Var var
        self.met.clear()
        self.meet(self.solver.learnt.data(), self.solver.learnt.size())
        while done < self.met.size():
            var, done = self.met[done], done + 1
            if self.solver.reasons[var] == NONE:
                self.lits.push_back(2 * var + (self.solver.values[2 * var] < 0))
            else:
                reason = self.solver.clause(self.solver.reasons[var])
                self.meet(literals(reason), reason.size)
        for var in self.met:
            self.solver.marks[var] = UNSEEN
        return 0

    cdef int meet(self, const Lit* lits, int size) except -1 nogil:
        cdef int k
        for k in range(size):
            if self.solver.marks[lits[k] >> 1] == UNSEEN and self.solver.levels[lits[k] >> 1] > 0:
                self.solver.marks[lits[k] >> 1] = IMPLIED
                self.met.push_back(lits[k] >> 1)
        self.solver.meter.ticks += 5 + size
        return 0
