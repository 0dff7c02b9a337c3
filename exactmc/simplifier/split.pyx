"""Splits very long clauses into balanced trees of OR gates.

A clause of n literals is a clique of n variables, and costs the search n decisions of n steps each.
The new variables are defined, so the count stays. They have no origin: simplify no further after this.
"""

from libcpp.vector cimport vector

from exactmc.formula.native cimport DEFINED, HIDDEN, NONE, Cnf, Lit


def split_long_clauses(Problem problem not None, int longest):
    """A problem with no clause longer than `longest`: this one, or a new one."""
    cdef Cnf cnf = problem.cnf
    cdef vector[Lit] layer
    cdef int i, k
    for i in range(cnf.count()):
        if cnf.size(i) > longest:
            break
    else:
        return problem
    problem = problem.copy()
    with nogil:
        problem.cnf.reset(cnf.num_vars)
        for i in range(cnf.count()):
            layer.assign(cnf.clause(i), cnf.clause(i) + cnf.size(i))
            while cnf.size(i) > longest and layer.size() > 2:
                for k in range(0, <int>layer.size(), 2):
                    layer[k // 2] = add_or(problem, layer[k], layer[k + 1]) if k + 1 < <int>layer.size() else layer[k]
                layer.resize((layer.size() + 1) // 2)
            problem.cnf.add(layer.data(), layer.size())
    return problem


cdef Lit add_or(Problem problem, Lit a, Lit b) except -1 nogil:
    cdef Lit output = 2 * problem.cnf.num_vars
    cdef Lit[3] clause = [a, b, output ^ 1]
    problem.cnf.num_vars += 1
    problem.origins.push_back(NONE)
    problem.roles.push_back(HIDDEN if problem.roles[a >> 1] == HIDDEN or problem.roles[b >> 1] == HIDDEN else DEFINED)
    problem.frozen.push_back(False)
    problem.phases.push_back(1)
    problem.cnf.add(clause, 3)
    problem.cnf.add_binary(a ^ 1, output)
    problem.cnf.add_binary(b ^ 1, output)
    problem.meter.spend(20)
    return output
