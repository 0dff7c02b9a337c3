"""Gives the models of a problem's support their other variables, which the record needs for the way back."""

cimport cython

from exactmc.formula.native cimport SUPPORT
from exactmc.simplifier.native cimport Problem


@cython.final
cdef class Completion:
    cdef Problem problem
    cdef Solver solver
    cdef vector[Lit] literals

    def __init__(self, Problem problem not None):
        self.problem = problem
        if problem.num_support < problem.cnf.num_vars:
            self.solver = Solver(problem.meter, problem.cnf)
            self.solver.phases = problem.phases

    def fill(self, Batch batch not None):
        cdef int model
        with nogil:
            for model in range(0 if self.solver is None else batch.size):
                self.complete(batch, model)

    cdef int complete(self, Batch batch, int model) except -1 nogil:
        cdef Var var
        self.literals.clear()
        for var in range(self.solver.num_vars):
            if self.problem.roles[var] == SUPPORT:
                self.literals.push_back(2 * var + batch.sign(self.problem.origins[var], model))
        if solve(self.solver, self.literals.data(), self.literals.size(), INT64_MAX, INT64_MAX) != SATISFIABLE:
            with gil:
                raise AssertionError("a walk through the trace is no model")
        for var in range(self.solver.num_vars):
            if self.problem.origins[var] != NONE:
                batch.set(self.problem.origins[var], model, self.solver.model[var])
        return self.solver.meter.spend(4 * self.solver.num_vars)
