"""PickGoodVar: DLCP, conflict activity, and depth in the tree decomposition, in any blend."""

cimport cython
from libc.math cimport sqrtf

from exactmc.formula.native cimport HIDDEN, NONE, Lit, Value

# What an appearance in a given and in a learnt binary clause is worth to DLCP, as in the paper.
cdef float BINARY = 2
cdef float LEARNT_BINARY = 1
# Every literal starts with this much, so that the products of pure literals are not all 0.
cdef float ABSENT = 0.05
# A variable scores at least this share of its two sums together. Else a guard, which stands in many clauses but with
# one sign only, would be decided last, and what it guards could never become a subproblem.
cdef float GUARD = 0.1


@cython.final
cdef class Brancher:
    def __init__(self, Components components not None):
        self.components = components

    cdef Var pick(self, Scope scope, const Component* component) except -2 nogil:
        """A counted variable of the component, which must have one."""
        cdef const Var* members = self.components.variables(component)
        cdef const Variable* variables = scope.variables.data()
        cdef const float* activity = scope.solver.activity.data()
        cdef int top = 0x7FFFFFFF, i
        cdef float score, handicap, best = -1e30, most_dlcp = 0, most_activity = scope.solver.bump
        cdef Var var, choice = NONE
        cdef Lit lit, partner
        for i in range(component.num_vars if self.heeds_merit else 0):
            var = members[i]
            if scope.roles[var] != HIDDEN and variables[var].merit > max(best, <float>0):
                best, choice = variables[var].merit, var
        if choice != NONE:
            return choice
        for i in range(component.num_vars):
            var = members[i]
            if scope.roles[var] != HIDDEN:
                top = min(top, variables[var].depth)
        self.candidates.clear()
        for i in range(component.num_vars):
            var = members[i]
            handicap = (variables[var].depth - top) * self.depth_weight
            if scope.roles[var] != HIDDEN and handicap <= 1 + self.activity_weight:
                self.candidates.push_back(var)
        scope.solver.meter.ticks += 2 * component.num_vars + 8 * self.candidates.size()
        if self.candidates.size() == 1:
            return self.candidates[0]

        if self.appearances.size() < 2 * scope.variables.size():
            self.appearances.resize(2 * scope.variables.size())
        self.count_appearances(scope, component)
        cdef float* appearances = self.appearances.data()
        for var in self.candidates:
            for lit in range(2 * var, 2 * var + 2):
                scope.solver.meter.ticks += scope.solver.partners[lit].size()
                for partner in scope.solver.partners[lit]:
                    appearances[lit] += LEARNT_BINARY * (scope.solver.values[partner] == 0)
            score = GUARD * (appearances[2 * var] + appearances[2 * var + 1])
            appearances[2 * var] = max(sqrtf(appearances[2 * var] * appearances[2 * var + 1]), score)
            most_dlcp = max(most_dlcp, appearances[2 * var])
            most_activity = max(most_activity, activity[var])
        for var in self.candidates:
            score = appearances[2 * var] / most_dlcp + self.activity_weight * activity[var] / most_activity
            score -= (variables[var].depth - top) * self.depth_weight
            if score > best:
                best = score
                choice = var
        return choice

    cdef void count_appearances(self, Scope scope, const Component* component) noexcept nogil:
        """DLCP's weighted sums: 2 in a binary clause, and 1/m in a clause of m open literals."""
        cdef const Value* values = scope.solver.values.data()
        cdef float* appearances = self.appearances.data()
        cdef const int* source = self.components.variables(component)
        cdef const Lit* lits
        cdef int i, k, size, length
        cdef size_t ticks = 0
        cdef float weight
        for i in range(component.num_vars):
            appearances[2 * source[i]] = appearances[2 * source[i] + 1] = ABSENT
        source = self.components.binaries(component)
        for i in range(2 * component.num_binaries):
            appearances[source[i]] += BINARY
        source = self.components.handles(component)
        for i in range(component.num_clauses):
            lits = scope.literals(source[i])
            length = size = scope.size(source[i])
            for k in range(size):
                length += values[lits[k]]
            weight = BINARY if length == 2 else 1 / <float>length
            for k in range(size):
                appearances[lits[k]] += weight
            ticks += size
        scope.solver.meter.ticks += component.num_vars + component.num_binaries + 2 * component.num_clauses + ticks
