"""Inclusion and exclusion: a clause's models are all assignments, less those that make all its literals false.

So a long clause gives way to a new variable that weighs -1 when true, and then makes each of the clause's
literals false. In the primal graph a clique becomes a star, which can lower the width by much. The count
stays, but the models do not, so the result is of no use for samples, traces or satisfiability.
"""

from libcpp.vector cimport vector

from exactmc.formula.native cimport DEFINED, HIDDEN, NONE, SUPPORT, Cnf, Lit, to_dimacs


def subtract_long_clauses(Problem problem not None, int shortest, bint only_isolated=False):
    """A copy in which the variables past the problem's stand for its clauses of `shortest` literals or more.

    With `only_isolated`, only for those that share no variable with another. Such clauses are what ties the parts of a
    formula together, while clauses that overlap make one clique anyway.
    """
    cdef vector[int] uses  # by variable: its long clauses
    cdef bint stays
    cdef Cnf cnf = problem.cnf
    cdef int i, k
    problem = emptied(problem)
    with nogil:
        uses.assign(cnf.num_vars, 0)
        for i in range(cnf.count() if only_isolated else 0):
            for k in range(cnf.size(i) if cnf.size(i) >= shortest else 0):
                uses[cnf.clause(i)[k] >> 1] += 1
        for i in range(cnf.count()):
            problem.meter.spend(cnf.size(i))
            stays = cnf.size(i) < shortest or has_hidden(problem, cnf.clause(i), cnf.size(i))
            for k in range(cnf.size(i)):
                stays |= uses[cnf.clause(i)[k] >> 1] > 1
            if stays:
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


def subtract_unused_gates(Problem problem not None, outputs):
    """A copy without the long clause of each AND gate whose output is used nowhere else, and those outputs' literals.

    Only the given variables count as outputs. Such a literal may now be false even where its inputs are all true, so
    it must weigh that much less: the difference between its weight and its negation's.
    """
    cdef Gates gates = Gates(problem)
    cdef Cnf cnf = problem.cnf
    cdef int i, k
    cdef Lit output
    subtracted = []
    for variable in outputs:
        for output in range(2 * variable - 2, 2 * variable):
            if gates.counts[output] != 1 or gates.removed[gates.occurrences[output][0]]:
                continue
            i = gates.occurrences[output][0]
            if cnf.size(i) < 3 or gates.counts[output ^ 1] != cnf.size(i) - 1:
                continue
            problem.meter.spend(10 * cnf.size(i))
            needed = {cnf.clause(i)[k] ^ 1 for k in range(cnf.size(i))} - {output ^ 1}
            for k in gates.occurrences[output ^ 1]:
                if cnf.size(k) == 2:
                    needed.discard(cnf.clause(k)[0] ^ cnf.clause(k)[1] ^ output ^ 1)
            if not needed and not has_hidden(problem, cnf.clause(i), cnf.size(i)):
                gates.removed[i] = True
                subtracted.append(to_dimacs(output))
    problem = emptied(problem)
    for i in range(cnf.count()):
        if not gates.removed[i]:
            problem.cnf.add(cnf.clause(i), cnf.size(i))
    return problem, subtracted


cdef Problem emptied(Problem problem):
    """A copy without clauses, and without definitions, since those may have needed a clause that goes."""
    cdef int var
    problem = problem.copy()
    problem.cnf.reset(problem.cnf.num_vars)
    for var in range(problem.cnf.num_vars):
        if problem.roles[var] == DEFINED:
            problem.roles[var] = SUPPORT
    return problem


cdef bint has_hidden(Problem problem, const Lit* lits, int size) noexcept nogil:
    """Projection does not commute with subtraction."""
    cdef int k
    for k in range(size):
        if problem.roles[lits[k] >> 1] == HIDDEN:
            return True
    return False
