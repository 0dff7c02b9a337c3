"""First-UIP learning with minimisation.

The levels up to some `floor` belong to the caller: they are its assumptions, or the decisions of a
count. No backjump goes below the floor, so a learnt clause may be asserted later than it could be.
That loses propagations, which `catch_up` partly recovers, but never a conflict.
"""

from libc.stdint cimport int64_t
from libc.string cimport memset
from libcpp.algorithm cimport sort

from exactmc.formula.native cimport NONE, Lit, Var

cdef enum Mark:
    UNSEEN
    IMPLIED     # met in the analysis, or implied by the literals of the learnt clause
    NEEDED      # found not to be so implied

cdef enum:
    OLDEST = (1 << 24) - 1  # variables that were bumped longer ago count as equally old, so an age has three bytes
    FEW_BUMPED = 24         # up to so many, comparisons sort faster than a pass over the values of a byte

# Minimisation recurses, and a thread's stack may be small.
cdef int MAX_MINIMISE_DEPTH = 200
# A conflict's weight halves in about 140 conflicts. That is slower than in a SAT solver, because a counter's branching
# gains from a steady order, which makes the cache hit.
cdef float ACTIVITY_GROWTH = 1.005


cdef int resolve_conflicts(Solver solver, Ref conflict, int floor) except -1 nogil:
    """Learn, backjump and propagate until no clause is false.

    Returns False if the levels up to the floor have no model. The caller must then undo the floor.
    """
    cdef int level, k
    cdef Clause* clause
    while conflict != NONE:
        clause = solver.clause(conflict)
        level = 0
        for k in range(clause.size):
            level = max(level, solver.levels[literals(clause)[k] >> 1])
        solver.conflicts += 1
        solver.meter.conflicts += 1
        if level == 0:
            solver.inconsistent = True
            return False
        if solver.conflicts >= solver.next_reduction:
            conflict = reduce_learnt(solver, conflict)
        derive(solver, conflict, level)
        keep_learnt(solver)
        if level <= floor:
            return False
        if solver.learnt.size() == 1:
            solver.backtrack(floor)
            assert_unit(solver, solver.learnt[0])
        else:
            solver.backtrack(max(floor, solver.levels[solver.learnt[1] >> 1]))
            solver.assign(solver.learnt[0], solver.last_learnt)
        conflict = solver.propagate()
    return True


cdef int catch_up(Solver solver) except -1 nogil:
    """Assert, on the current level, what was learnt on levels since undone; then propagate.

    Returns False if the trail has no model.
    """
    cdef Lit lit
    cdef Clause* clause
    cdef int k = 1
    if solver.inconsistent:
        return False
    for lit in solver.late_units:
        if solver.values[lit] < 0:
            solver.inconsistent = solver.level() == 0
            return False
        if solver.values[lit] == 0:
            assert_unit(solver, lit)
    solver.meter.ticks += solver.late_units.size()
    if solver.level() == 0:
        solver.late_units.clear()
    if solver.last_learnt != NONE:
        clause = solver.clause(solver.last_learnt)
        while k < clause.size and solver.values[literals(clause)[k]] < 0:
            k += 1
        if k == clause.size and solver.values[literals(clause)[0]] == 0:
            solver.assign(literals(clause)[0], solver.last_learnt)
        solver.last_learnt = NONE
    return resolve_conflicts(solver, solver.propagate(), solver.level())


cdef inline void assert_unit(Solver solver, Lit lit) noexcept nogil:
    """A learnt unit holds in every model, so analysis treats it as level 0 wherever it stands on the trail."""
    solver.assign(lit, NONE)
    solver.levels[lit >> 1] = 0


cdef int derive(Solver solver, Ref conflict, int level) except -1 nogil:
    """Resolve until one literal of the conflict's level is left; it comes first in `solver.learnt`."""
    cdef Clause* clause = solver.clause(conflict)
    cdef int position = solver.assigned, unresolved = 0, k
    cdef size_t kept = 1, i, analysed
    cdef Lit lit
    cdef Var var
    solver.learnt.assign(1, NONE)
    while True:
        clause.used = 2 if clause.glue <= 6 else 1
        solver.meter.ticks += 10 + 3 * clause.size
        for k in range(clause.size):
            lit = literals(clause)[k]
            var = lit >> 1
            if solver.marks[var] == UNSEEN and solver.levels[var] > 0:
                solver.marks[var] = IMPLIED
                solver.marked.push_back(var)
                if solver.levels[var] == level:
                    unresolved += 1
                else:
                    solver.learnt.push_back(lit)
        position -= 1
        while solver.marks[solver.trail[position] >> 1] == UNSEEN:
            position -= 1
        unresolved -= 1
        if unresolved == 0:
            break
        clause = solver.clause(solver.reasons[solver.trail[position] >> 1])
    solver.learnt[0] = solver.trail[position] ^ 1

    analysed = solver.marked.size()
    count_glue(solver)
    for i in range(1, solver.learnt.size()):
        if not follows(solver, solver.learnt[i] >> 1, 0):
            solver.learnt[kept] = solver.learnt[i]
            kept += 1
    solver.learnt.resize(kept)
    bump_variables(solver, analysed)
    for var in solver.marked:
        solver.marks[var] = UNSEEN
    solver.marked.clear()
    return 0


cdef int follows(Solver solver, Var var, int depth) except -1 nogil:
    """Whether the other literals of the learnt clause imply this variable's value."""
    cdef Clause* reason
    cdef Var other
    cdef int k
    if solver.reasons[var] == NONE or depth > MAX_MINIMISE_DEPTH:
        return False
    if solver.level_stamps[solver.levels[var]] != solver.stamp:
        return False
    reason = solver.clause(solver.reasons[var])
    solver.meter.ticks += 5 + reason.size
    for k in range(reason.size):
        other = literals(reason)[k] >> 1
        if other == var or solver.levels[other] == 0:
            continue
        if solver.marks[other] == UNSEEN:
            solver.marks[other] = IMPLIED if follows(solver, other, depth + 1) else NEEDED
            solver.marked.push_back(other)
        if solver.marks[other] == NEEDED:
            return False
    return True


cdef int count_glue(Solver solver) except -1 nogil:
    """Stamp the levels of the learnt clause, and return their number."""
    cdef int glue = 0
    cdef Lit lit
    if solver.level_stamps.size() <= <size_t>solver.level():
        solver.level_stamps.resize(solver.level() + 1)
    solver.stamp += 1
    for lit in solver.learnt:
        glue += solver.level_stamps[solver.levels[lit >> 1]] != solver.stamp
        solver.level_stamps[solver.levels[lit >> 1]] = solver.stamp
    return glue


cdef int keep_learnt(Solver solver) except -1 nogil:
    cdef Lit* lits = solver.learnt.data()
    cdef int size = solver.learnt.size(), glue = count_glue(solver), k
    solver.fast_glue += (glue - solver.fast_glue) / 32
    solver.slow_glue += (glue - solver.slow_glue) / min(solver.conflicts, 4096)
    if size == 1:
        solver.late_units.push_back(lits[0])
        return 0
    for k in range(2, size):
        if solver.levels[lits[k] >> 1] > solver.levels[lits[1] >> 1]:
            lits[1], lits[k] = lits[k], lits[1]
    solver.last_learnt = solver.store(lits, size, glue)
    return 0


cdef int bump_variables(Solver solver, size_t count) except -1 nogil:
    """Move the first `count` marked variables to the end of the queue, keeping their order."""
    cdef Link* queue = solver.queue.data()
    cdef size_t i
    cdef Var var
    solver.sorted_vars.clear()
    for i in range(count):
        var = solver.marked[i]
        solver.activity[var] += solver.bump
        solver.sorted_vars.push_back(min(solver.stamp - queue[var].stamp, <int64_t>OLDEST) << 32 | var)
    sort_by_age(solver)
    for i in range(count):
        var = <Var>solver.sorted_vars[count - 1 - i]
        solver.stamp += 1
        queue[var].stamp = solver.stamp
        if var == solver.queue_last:
            continue
        if var == solver.queue_cursor:
            solver.queue_cursor = queue[var].next
        if queue[var].previous != NONE:
            queue[queue[var].previous].next = queue[var].next
        queue[queue[var].next].previous = queue[var].previous
        queue[var].previous = solver.queue_last
        queue[var].next = NONE
        queue[solver.queue_last].next = var
        solver.queue_last = var
    solver.meter.ticks += 12 * count

    solver.bump *= ACTIVITY_GROWTH
    if solver.bump > 1e20:
        for var in range(solver.num_vars):
            solver.activity[var] = solver.activity[var] / solver.bump if solver.activity[var] > 1 else 0
        solver.bump = 1
    return 0


cdef int sort_by_age(Solver solver) except -1 nogil:
    """A radix sort of `sorted_vars`, whose upper halves are the ages."""
    cdef int[257] starts
    cdef int64_t entry, ages = 0
    cdef int shift = 32, byte
    if solver.sorted_vars.size() <= FEW_BUMPED:
        sort(solver.sorted_vars.begin(), solver.sorted_vars.end())
        return 0
    solver.spare.resize(solver.sorted_vars.size())
    for entry in solver.sorted_vars:
        ages |= entry
    while ages >> shift:
        memset(starts, 0, sizeof(starts))
        for entry in solver.sorted_vars:
            starts[(entry >> shift & 255) + 1] += 1
        for byte in range(min(ages >> shift, 255)):
            starts[byte + 1] += starts[byte]
        for entry in solver.sorted_vars:
            solver.spare[starts[entry >> shift & 255]] = entry
            starts[entry >> shift & 255] += 1
        solver.sorted_vars.swap(solver.spare)
        shift += 8
    return 0
