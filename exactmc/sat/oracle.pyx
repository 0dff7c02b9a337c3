"""The SAT oracle. It searches above the current trail, so a caller reuses assumptions by leaving them there."""

from libc.stdint cimport INT64_MAX
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, from_dimacs, to_dimacs

# A restart repeats the propagation of the trail, so it waits for at least this many conflicts.
cdef int MIN_RESTART_CONFLICTS = 16
# A restart is due when recent clauses have this much more glue than usual. The margin keeps noise from causing one.
cdef float RESTART_MARGIN = 1.1
# A part with fewer than one in this many variables does not walk the whole queue, which would cost more than the part.
cdef int QUEUE_SHARE = 16


def find_model(Solver solver not None, assumptions=(), int64_t conflicts=INT64_MAX):
    """A model under DIMACS assumptions, False if there is none, or None if the conflicts ran out."""
    cdef vector[Lit] lits = [from_dimacs(literal) for literal in assumptions]
    cdef int answer
    with nogil:
        answer = solve(solver, lits.data(), lits.size(), conflicts, INT64_MAX)
    if answer == SATISFIABLE:
        return [to_dimacs(2 * var + solver.model[var]) for var in range(solver.num_vars)]
    return None if answer == UNKNOWN else False


cdef int assume(Solver solver, Lit lit) except -1 nogil:
    """Open a level on which the literal, if there is one, holds. On False the caller must undo that level."""
    solver.open_level()
    if lit != NONE and solver.values[lit] < 0:
        return False
    if lit != NONE and solver.values[lit] == 0:
        solver.assign(lit, NONE)
    return catch_up(solver)


cdef int solve(Solver solver, const Lit* assumptions, int count, int64_t conflicts, Ticks deadline) except -1 nogil:
    """Answer for all variables, under the trail and these assumptions. The trail is left as it was."""
    cdef int level = solver.level(), answer = UNSATISFIABLE, i = 0
    cdef bint alive = (level > 0 or catch_up(solver)) and assume(solver, NONE)
    while alive and i < count:
        alive = assume(solver, assumptions[i])
        i += 1
    if alive:
        answer = search(solver, NULL, solver.num_vars, conflicts, deadline)
    solver.backtrack(level)
    return answer


cdef int solve_part(Solver solver, const Var* variables, int count, Ticks deadline) except -1 nogil:
    """Answer for the clauses over some variables, which share no open clause with the others.

    Literals found to be implied stay on the current level. After UNSATISFIABLE the caller must undo it.
    """
    return search(solver, variables, count, INT64_MAX, deadline)


cdef int search(Solver solver, const Var* part, int count, int64_t conflicts, Ticks deadline) except -1 nogil:
    cdef int floor = solver.level(), cursor = 0, answer = UNKNOWN, i
    cdef int64_t first_conflict = solver.conflicts, last_restart = first_conflict, seen = first_conflict
    # A part is decided in its own order until a conflict shows that the queue is worth walking.
    cdef int64_t horizon = 0 if part == NULL else solver.stamp
    cdef Var var
    solver.calls += 1
    solver.queue_cursor = solver.queue_last
    while solver.conflicts - first_conflict <= conflicts:
        # A call for a part is repeated until it answers, so it does not stop before it has learnt something.
        if solver.meter.ticks >= deadline and (part == NULL or solver.conflicts > first_conflict):
            break
        solver.meter.spend(4)
        var = next_in_queue(solver, part != NULL, horizon)
        if var == NONE and horizon > 0:
            while cursor < count and solver.values[2 * part[cursor]] != 0:
                cursor += 1
            var = part[cursor] if cursor < count else NONE
        if var == NONE:
            for i in range(count):
                var = i if part == NULL else part[i]
                solver.model[var] = solver.values[2 * var] < 0
            solver.meter.ticks += 2 * count
            answer = SATISFIABLE
            break
        if not resolve_conflicts(solver, solver.decide(2 * var + solver.phases[var]), floor):
            answer = UNSATISFIABLE
            break
        if solver.conflicts == seen:
            continue
        if part != NULL and seen == first_conflict:
            for i in range(count):
                solver.focus[part[i]] = solver.calls
            if count >= solver.num_vars // QUEUE_SHARE:
                horizon = 0
            solver.queue_cursor = solver.queue_last
        seen = solver.conflicts
        solver.meter.ticks += cursor
        cursor = 0
        if seen - last_restart >= MIN_RESTART_CONFLICTS and solver.fast_glue > RESTART_MARGIN * solver.slow_glue:
            last_restart = seen
            solver.backtrack(floor)
    solver.backtrack(floor)
    return answer


cdef inline Var next_in_queue(Solver solver, bint focused, int64_t horizon) noexcept nogil:
    """The open variable that was bumped last, and after the horizon."""
    cdef Var var = solver.queue_cursor
    cdef int steps = 0
    while var != NONE and solver.queue[var].stamp > horizon:
        if solver.values[2 * var] == 0 and (not focused or solver.focus[var] == solver.calls):
            break
        var = solver.queue[var].previous
        steps += 1
    solver.meter.ticks += steps
    solver.queue_cursor = var
    return var if var != NONE and solver.queue[var].stamp > horizon else NONE
