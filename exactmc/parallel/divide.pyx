"""Gives branches of a paused search away as cubes, while it goes on in place with the rest.

To start again on a cube would lose work: newer learnt clauses and activities lead to other components.
"""

from exactmc.base.native cimport Ticks, big_set_word, big_to_python
from exactmc.formula.native cimport NONE, Lit, to_dimacs
from exactmc.search.native cimport Frame, Scope, Search, turn_round, twins_ahead


def divide(Search search not None, int pieces, Ticks least_cost):
    """Fix the decisions under way, from the top, until this many of their other branches are left to count.

    Returns each decision's literal, its other branch's result or None, and its twins in that branch. From then on the
    search counts only the models in which these literals hold.

    Twins cannot be found once the branches are apart. So they are looked for now, as if each first branch had taken at
    least `least_cost` ticks.
    """
    cdef size_t i, multiplied = 0
    cdef int k
    cdef Lit lit
    cdef Frame* frame
    cdef bint is_known = True  # the product of all beside the frame's component
    fixed, product = [], 1
    for i in range(search.frames.size()):
        if i == search.frames.size() or pieces == 0 or search.frames[i].branches == 0 or (fixed and not is_known):
            break
        frame = &search.frames[i]
        turn_round(search, i, max(search.now() - frame.entered, least_cost))
        frame.owner.key_size = 0  # its count will lack a branch, so it must not be cached
        while is_known and multiplied < (frame.factors if frame.is_open else search.factors.size):
            product *= big_to_python(&search.factors.items[multiplied])
            multiplied += 1
        if frame.decision != NONE and not frame.is_fixed:
            literals, twins, other = [frame.decision], [], None
            if frame.branches == 2:
                twins = twins_ahead(search, i, max(search.now() - frame.entered, least_cost))
            else:  # each twin has the count of the first branch
                literals += [search.twins.stack[frame.twins + k] ^ 1 for k in range(frame.num_twins)]
                if is_known or not frame.satisfiable:
                    other = frame.satisfiable, product * big_to_python(&search.sums.items[i])
            pieces -= other is None and twins != [frame.decision ^ 1]
            twins = [in_root(search, frame, lit) for lit in twins]
            fixed += [(in_root(search, frame, lit), other, twins) for lit in literals]
            frame.is_fixed, frame.branches, frame.satisfiable = True, 1, False
            big_set_word(&search.sums.items[i], 0)
        if i + 1 < search.frames.size():
            product *= <object>1 << frame.doublings
            is_known &= frame.next == search.end_of_components(i)
    return fixed


cdef int in_root(Search search, const Frame* frame, Lit lit) noexcept:
    """A literal of the frame's scope, as a DIMACS literal of the search's problem."""
    return to_dimacs(2 * (<Scope>search.scopes[frame.scope]).variables[lit >> 1].origin + (lit & 1))
