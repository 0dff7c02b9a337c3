"""Vivification: falsify a clause literal by literal, and see what propagates from the other clauses."""

from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Cnf, Lit
from exactmc.base.native cimport Ticks
from exactmc.sat.native cimport Ref, Solver, literals


def vivify(Problem problem not None, Ticks budget):
    cdef Solver solver = problem.solver()
    cdef Cnf kept = Cnf(solver.num_vars)
    cdef Ticks deadline = problem.meter.ticks + budget
    cdef vector[int64_t] order
    cdef vector[int] frequency
    cdef Ref ref = 0
    cdef int64_t entry
    cdef Lit lit
    with nogil:
        frequency.assign(2 * solver.num_vars, 0)
        for lit in problem.cnf.lits:
            frequency[lit] += 1
        while ref < solver.first_learnt:  # the longest first: of two redundant clauses the shorter stays
            order.push_back(-(<int64_t>solver.clause(ref).size << 32) + ref)
            ref = solver.after(ref)
        sort(order.begin(), order.end())
        for entry in order:
            ref = entry & 0x7FFFFFFF
            if problem.meter.ticks < deadline:
                vivify_clause(solver, ref, frequency.data(), kept, deadline)
            else:
                kept.add(literals(solver.clause(ref)), solver.clause(ref).size)
        problem.cnf.swap(kept)
    problem.settle()


cdef int vivify_clause(Solver solver, Ref ref, const int* frequency, Cnf kept, Ticks deadline) except -1 nogil:
    """Write what is needed of one clause to `kept`. A clause that the others imply leaves the solver too."""
    cdef vector[int64_t] order
    cdef int64_t entry
    cdef bint implied = False
    cdef Lit lit
    cdef int k
    for k in range(solver.clause(ref).size):
        lit = literals(solver.clause(ref))[k]
        order.push_back(-(<int64_t>frequency[lit] << 32) + lit)
    sort(order.begin(), order.end())
    solver.detach(ref)
    for entry in order:
        lit = entry & 0x7FFFFFFF
        solver.meter.spend(10)
        if solver.values[lit] < 0:
            continue
        kept.lits.push_back(lit)
        if solver.values[lit] > 0 or (solver.meter.ticks < deadline and solver.decide(lit ^ 1) != NONE):
            implied = True
            break
    # A failed first literal is a unit, which says more than that the clause can go.
    implied &= kept.lits.size() - kept.starts.back() > 1
    solver.backtrack(0)
    if implied:
        return kept.discard()
    solver.attach(ref)
    return kept.close()
