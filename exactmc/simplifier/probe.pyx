"""Units and equivalences by implicit BCP: propagate both values of a variable, and compare."""

from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Lit, Var
from exactmc.sat.native cimport Ref, catch_up, resolve_conflicts


def probe(Problem problem not None, Ticks budget):
    cdef Solver solver = problem.solver()
    cdef Partition classes = Partition()
    with nogil:
        classes.reset(problem.roles.data(), solver.num_vars)
        detect_lit_equ(solver, classes, problem.meter.ticks + budget)
    problem.adopt(solver, classes)


cdef int detect_lit_equ(Solver solver, Partition classes, Ticks deadline) except -1 nogil:
    """DetectLitEqu, at level 0. Equivalences go to `classes`, and units to the solver's trail.

    If x implies l and not-x implies not-l, they are equivalent. If both imply l, it is a unit.
    """
    cdef vector[Var] implied_by
    cdef vector[Lit] units
    cdef Var var
    cdef Lit lit
    cdef Ref conflict
    cdef int start, i
    implied_by.assign(2 * solver.num_vars, NONE)
    for var in range(solver.num_vars):
        if solver.inconsistent or solver.meter.ticks >= deadline:
            break
        solver.meter.spend(4)
        if solver.values[2 * var] != 0 or classes.find(2 * var) != 2 * var:
            continue
        start = solver.assigned
        conflict = solver.decide(2 * var)
        if conflict == NONE:
            for i in range(start + 1, solver.assigned):
                implied_by[solver.trail[i]] = var
            solver.backtrack(0)
            conflict = solver.decide(2 * var + 1)
        if conflict != NONE:
            resolve_conflicts(solver, conflict, 0)
            solver.backtrack(0)
            catch_up(solver)
            continue
        units.clear()
        for i in range(start + 1, solver.assigned):
            lit = solver.trail[i]
            if implied_by[lit] == var:
                units.push_back(lit)
            elif implied_by[lit ^ 1] == var:
                classes.merge(2 * var + 1, lit)
        solver.backtrack(0)
        for lit in units:
            solver.add_implied(&lit, 1, 1)
    return 0
