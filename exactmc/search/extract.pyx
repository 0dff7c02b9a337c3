"""Copies a component out of the search, as a formula of its own whose variables are numbered in their order.

A literal of its clauses whose variable it lacks was false when it was split off. So this does not read the trail, and
works for a component anywhere on the stack.
"""

cimport cython

from exactmc.formula.native cimport HIDDEN, SUPPORT


@cython.final
cdef class Extractor:
    def __init__(self, Components components not None):
        self.components = components

    cdef int number(self, Scope scope, const Component* component) except -1 nogil:
        cdef int i
        self.variables, self.num_vars = self.components.variables(component), component.num_vars
        self.numbers.resize(max(self.numbers.size(), scope.variables.size()))
        for i in range(component.num_vars):
            self.numbers[self.variables[i]] = i
        return 0

    cdef int copy_clauses(self, Scope scope, const Component* component, Cnf cnf) except -1 nogil:
        cdef const int* handles = self.components.handles(component)
        cdef int i
        self.number(scope, component)
        cnf.reset(component.num_vars)
        for i in range(component.num_clauses):
            self.copy_clause(scope.literals(handles[i]), scope.size(handles[i]), cnf)
        for i in range(component.num_binaries):
            self.copy_clause(self.components.binaries(component) + 2 * i, 2, cnf)
        return self.components.meter.spend(2 * cnf.lits.size())

    cdef int copy_clause(self, const Lit* lits, int size, Cnf cnf) except -1 nogil:
        cdef int k
        for k in range(size):
            if self.holds(lits[k]):
                cnf.lits.push_back(self.renamed(lits[k]))
        return cnf.close()

    cdef Problem problem(self, Scope scope, const Component* component):
        """It has no record, so it can be read but not simplified. Every counted variable is in its support."""
        cdef Problem problem = Problem.__new__(Problem)
        cdef int i
        problem.meter, problem.cnf = self.components.meter, Cnf()
        problem.meter.require(4 * size_of(component))
        self.copy_clauses(scope, component, problem.cnf)
        for i in range(component.num_vars):
            problem.roles.push_back(HIDDEN if scope.roles[self.variables[i]] == HIDDEN else SUPPORT)
            problem.frozen.push_back(scope.variables[self.variables[i]].weight != NONE)
        return problem
