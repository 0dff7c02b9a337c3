"""Every model once. The shown variables are decided in turn, and the oracle keeps each branch from being a dead end."""

cimport cython
from libc.stdint cimport INT64_MAX
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Cnf, Lit, Literals, Var, from_dimacs
from exactmc.base.native cimport Meter
from exactmc.sat.native cimport SATISFIABLE, Solver, assume, solve

cdef struct Choice:     # whose other value is still to be tried
    Lit other
    int position        # among the shown variables
    int level


@cython.final
cdef class Enumerator:
    cdef Solver solver
    cdef vector[Choice] choices

    def __init__(self, Meter meter not None, packed, int num_vars):
        cdef Literals literals = Literals(packed)
        cdef Cnf cnf = Cnf(num_vars)
        cdef Py_ssize_t i
        meter.require(12 * literals.size)
        for i in range(literals.size):
            if literals.data[i]:
                cnf.lits.push_back(from_dimacs(literals.data[i]))
            else:
                cnf.close_tidily()
        self.solver = Solver(meter, cnf)
        self.choices.push_back(Choice(NONE, -1, 0))

    def fill(self, Batch batch not None):
        """The next models; the batch shrinks if there are too few. After an interrupt, the enumerator is spent."""
        cdef int found = 0
        cdef Var var
        with nogil:
            while found < batch.size and self.advance(batch):
                for var in batch.shown:
                    batch.set(var, found, self.solver.model[var])
                found += 1
        batch.size = found

    cdef int advance(self, Batch batch) except -1 nogil:
        cdef Choice choice
        cdef int position
        cdef Lit lit
        while True:
            if self.choices.empty():
                return False
            choice = self.choices.back()
            self.choices.pop_back()
            self.solver.backtrack(choice.level)
            self.solver.meter.spend(10)
            if assume(self.solver, choice.other) and solve(self.solver, NULL, 0, INT64_MAX, INT64_MAX) == SATISFIABLE:
                break
        for position in range(choice.position + 1, <int>batch.shown.size()):
            lit = 2 * batch.shown[position] + self.solver.model[batch.shown[position]]
            if self.solver.values[lit] == 0:
                self.solver.meter.spend(10)
                self.choices.push_back(Choice(lit ^ 1, position, self.solver.level()))
                assume(self.solver, lit)
        return True
