"""Inclusion and exclusion: a clause's models are all assignments, less those that make all its literals false.

So a long clause gives way to a new variable that weighs -1 when true, and then makes each of the clause's
literals false. In the primal graph a clique becomes a star, which can lower the width by much. The count
stays, but the models do not, so the result is of no use for samples, traces or satisfiability.
"""

from exactmc.formula.native cimport DEFINED, HIDDEN, NONE, SUPPORT, Cnf, Lit


def subtract_long_clauses(Problem problem not None, int shortest):
    """A copy in which the variables past the problem's stand for its clauses of `shortest` literals or more."""
    cdef Cnf cnf = problem.cnf
    cdef int i, k
    problem = problem.copy()
    with nogil:
        problem.cnf.reset(cnf.num_vars)
        for i in range(cnf.num_vars):
            if problem.roles[i] == DEFINED:  # its definition may have needed a clause that goes
                problem.roles[i] = SUPPORT
        for i in range(cnf.count()):
            problem.meter.spend(cnf.size(i))
            if cnf.size(i) < shortest or has_hidden(problem, cnf.clause(i), cnf.size(i)):
                problem.cnf.add(cnf.clause(i), cnf.size(i))
                continue
            for k in range(cnf.size(i)):
                problem.cnf.add_binary(cnf.clause(i)[k] ^ 1, 2 * problem.cnf.num_vars + 1)
            problem.cnf.num_vars += 1
            problem.origins.push_back(NONE)
            problem.roles.push_back(SUPPORT)
            problem.frozen.push_back(True)
            problem.phases.push_back(1)
    return problem


cdef bint has_hidden(Problem problem, const Lit* lits, int size) noexcept nogil:
    """Projection does not commute with subtraction."""
    cdef int k
    for k in range(size):
        if problem.roles[lits[k] >> 1] == HIDDEN:
            return True
    return False
