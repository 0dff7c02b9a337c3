"""Forgets learnt clauses, in three tiers by glue.

Glue up to 2 is kept for good. Up to 6, a clause survives two reductions after its last use, and
above that one. Of the clauses that have run out, the worse three quarters go.
"""

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libc.string cimport memmove
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Lit

# A clause over at most this many levels is kept for good, as in Glucose: such clauses are few and often used.
cdef int CORE_GLUE = 2
# In place of a clause's `used`: the present reduction removes it.
cdef short DOOMED = -1


cdef Ref reduce_learnt(Solver solver, Ref conflict) except -1 nogil:
    """Works on any level. Clauses move, so this returns the new place of the conflict in hand."""
    choose_victims(solver, conflict)
    solver.reductions += 1
    solver.next_reduction = solver.conflicts + <int64_t>(solver.reduction_interval * sqrt(solver.reductions) / 2) + 1
    return remove_doomed(solver, conflict)


cdef int forget_temporary(Solver solver, int level) except -1 nogil:
    """Remove the clauses that were stored with a glue of minus this level, or less, unless they are reasons."""
    cdef Ref ref = solver.first_learnt
    cdef Clause* clause
    while <size_t>ref < solver.arena.size():
        clause = solver.clause(ref)
        if clause.glue <= -level and not is_locked(solver, ref):
            clause.used = DOOMED
        ref = solver.after(ref)
    remove_doomed(solver, NONE)
    return 0


cdef Ref remove_doomed(Solver solver, Ref conflict) except -2 nogil:
    unwatch_learnt(solver)
    cdef Ref read = solver.first_learnt, write = read, following
    cdef Lit lit
    cdef int side
    while <size_t>read < solver.arena.size():
        following = solver.after(read)
        if solver.clause(read).used != DOOMED:
            for side in range(2):
                lit = literals(solver.clause(read))[side]
                if is_reason(solver, read, lit):
                    solver.reasons[lit >> 1] = write
            if read == conflict:
                conflict = write
            memmove(&solver.arena[write], &solver.arena[read], (following - read) * sizeof(int))
            solver.attach(write)
            write += following - read
        read = following
    solver.arena.resize(write)
    solver.last_learnt = NONE
    return conflict


cdef inline bint is_locked(Solver solver, Ref ref) noexcept nogil:
    cdef const Lit* lits = literals(solver.clause(ref))
    return is_reason(solver, ref, lits[0]) or is_reason(solver, ref, lits[1])


cdef inline bint is_reason(Solver solver, Ref ref, Lit lit) noexcept nogil:
    return solver.values[lit] > 0 and solver.reasons[lit >> 1] == ref


cdef int choose_victims(Solver solver, Ref conflict) except -1 nogil:
    cdef vector[int64_t] ranked
    cdef Ref ref = solver.first_learnt
    cdef Clause* clause
    cdef size_t i
    while <size_t>ref < solver.arena.size():
        clause = solver.clause(ref)
        if clause.used > 0:
            clause.used -= 1
        elif clause.glue > CORE_GLUE and ref != conflict and not is_locked(solver, ref):
            ranked.push_back(<int64_t>clause.glue << 48 | <int64_t>min(clause.size, 0xFFFF) << 32 | ref)
        ref = solver.after(ref)
    sort(ranked.begin(), ranked.end())
    for i in range(ranked.size() // 4, ranked.size()):
        solver.clause(ranked[i] & 0x7FFFFFFF).used = DOOMED
    return 0


cdef int unwatch_learnt(Solver solver) except -1 nogil:
    cdef Lit lit
    cdef Watch watch
    cdef size_t kept
    for lit in range(2 * solver.num_vars):
        kept = 0
        for watch in solver.watches[lit]:
            if max(watch.tag, ~watch.tag) < solver.first_learnt:
                solver.watches[lit][kept] = watch
                kept += 1
        solver.meter.ticks += 2 + solver.watches[lit].size()
        solver.watches[lit].resize(kept)
    return 0
