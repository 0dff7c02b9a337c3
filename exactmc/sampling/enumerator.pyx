"""Every model once. The shown variables are decided in turn, and the oracle keeps each branch from being a dead end."""

cimport cython
from libc.stdint cimport INT64_MAX, uint8_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Lit, Literals, Var
from exactmc.base.native cimport Meter, Ticks
from exactmc.sat.native cimport SATISFIABLE, UNKNOWN, UNSATISFIABLE, Solver, assume, solve, unpacked_cnf

cdef struct Choice:     # whose other value is still to be tried
    Lit other
    int position        # among the shown variables
    int level


@cython.final
cdef class Enumerator:
    cdef Solver solver
    cdef vector[Choice] choices

    def __init__(self, Meter meter not None, packed, int num_vars):
        self.solver = Solver(meter, unpacked_cnf(meter, Literals(packed), num_vars))
        self.choices.push_back(Choice(NONE, -1, 0))

    @property
    def is_done(self):
        return self.choices.empty()

    def fill(self, Batch batch not None, Ticks budget):
        """The batch shrinks to the models that it finds in some ticks. After an interrupt, it is spent."""
        cdef Ticks deadline = self.solver.meter.ticks + budget
        cdef int found = 0
        cdef Var var
        with nogil:
            while found < batch.size and self.advance(batch, deadline):
                for var in batch.shown:
                    batch.set(var, found, self.solver.model[var])
                found += 1
        batch.size = found

    def drop_given(self, Batch batch not None):
        """Keep those of some models that it has yet to give. Each leaves its last model at a choice that is open."""
        cdef vector[uint8_t] is_open = vector[uint8_t](batch.shown.size() + 1)
        cdef int model, kept = 0
        cdef size_t place
        cdef Choice choice
        for choice in self.choices:
            if choice.other == NONE:
                return
            is_open[choice.position] = True
        for model in range(batch.size):
            place = 0
            while place < batch.shown.size():
                if batch.sign(batch.shown[place], model) != self.solver.model[batch.shown[place]]:
                    break
                place += 1
            if is_open[place]:
                batch.move(model, kept)
                kept += 1
        batch.size = kept

    cdef int advance(self, Batch batch, Ticks deadline) except -1 nogil:
        cdef Choice choice
        cdef int position, answer = UNSATISFIABLE
        cdef Lit lit
        while answer != SATISFIABLE:
            if self.choices.empty():
                return False
            choice = self.choices.back()
            self.solver.backtrack(choice.level)
            self.solver.meter.spend(10)
            if assume(self.solver, choice.other):
                answer = solve(self.solver, NULL, 0, INT64_MAX, deadline)
            if answer == UNKNOWN:
                return False
            self.choices.pop_back()
        for position in range(choice.position + 1, <int>batch.shown.size()):
            lit = 2 * batch.shown[position] + self.solver.model[batch.shown[position]]
            if self.solver.values[lit] == 0:
                self.solver.meter.spend(10)
                self.choices.push_back(Choice(lit ^ 1, position, self.solver.level()))
                assume(self.solver, lit)
        return True
