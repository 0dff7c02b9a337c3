"""Gives branches of a paused search away as cubes, while it goes on in place with the rest.

To start again on a cube would lose work: newer learnt clauses and activities lead to other components.
"""

from exactmc.base.native cimport big_set_word, big_to_python
from exactmc.formula.native cimport NONE, Lit, to_dimacs
from exactmc.search.native cimport Frame, Scope, Search


def divide(Search search not None, int pieces):
    """Fix the decisions under way, from the top, until this many of their other branches are left to count.

    Returns each decision's literal, and its other branch's result or None. From then on the search counts
    only the models in which these literals hold.
    """
    cdef size_t i, multiplied = 0
    cdef int k
    cdef Lit lit
    cdef Frame* frame
    cdef Scope scope
    cdef bint is_known = True  # the product of all beside the frame's component
    fixed, product = [], 1
    for i in range(search.frames.size()):
        frame = &search.frames[i]
        if pieces == 0 or frame.branches == 0 or (fixed and not is_known):
            break
        frame.owner.key_size = 0  # its count will lack a branch, so it must not be cached
        while is_known and multiplied < (frame.factors if frame.is_open else search.factors.size):
            product *= big_to_python(&search.factors.items[multiplied])
            multiplied += 1
        if frame.decision != NONE and not frame.is_fixed:
            scope = <Scope>search.scopes[frame.scope]
            literals = [frame.decision]
            literals += [search.twins.stack[frame.twins + k] ^ 1 for k in range(frame.num_twins)]
            other = None
            if frame.branches == 1 and (is_known or not frame.satisfiable):
                other = frame.satisfiable, product * big_to_python(&search.sums.items[i])
            else:
                pieces -= 1
            for lit in literals:  # each twin has the count of the first branch
                fixed.append((to_dimacs(2 * scope.variables[lit >> 1].origin + (lit & 1)), other))
            frame.is_fixed, frame.branches, frame.satisfiable = True, 1, False
            big_set_word(&search.sums.items[i], 0)
        if i + 1 < search.frames.size():
            product *= <object>1 << frame.doublings
            is_known &= frame.next == search.end_of_components(i)
    return fixed
