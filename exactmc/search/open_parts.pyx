"""Finds the component under way that a paused search should hand to a child schedule."""

cimport cython
from libc.stdint cimport INT64_MAX


cdef double share_of(Components components, const Component* part, const Component* whole) noexcept:
    """The share of a component that one decision left unchanged.

    A shortened clause counts as changed, because a guard literal shortens most clauses and removes few.
    """
    cdef int shortened = max(num_shortened(components, part) - num_shortened(components, whole), 0)
    return min(<double>part.num_vars / whole.num_vars, (size_of(part) - 4.0 * shortened) / size_of(whole))


cdef int num_shortened(Components components, const Component* component) noexcept:
    cdef int total = 0, i
    for i in range(component.num_clauses):
        total += components.handles(component)[i] & KEYED
    return total


def costly_part(Search search not None, tuning, int retry, OpenPart present, Ticks invested):
    """Of the open components that have cost enough, the one that its last decision shrank most; or None.

    If a child is at another already, it must have shrunk more, and have cost what that child has `invested`.
    It is then passed over until it has cost `retry` times as much.
    """
    cdef const Frame* frame
    cdef size_t depth, best = 0, deepest = tuning.subproblem_depth
    cdef Ticks least_age = max(tuning.subproblem_age, invested), passes = tuning.subproblem_passes
    cdef double share, most_left = tuning.subproblem_left, least = most_left if present is None else present.share_left
    for depth in range(1, min(search.frames.size(), deepest + 1) if search.tracer is None else 0):
        frame = &search.frames[depth]
        if search.ticks - frame.entered < least_age:
            break
        if search.ticks - frame.entered < max(frame.rival_due, passes * size_of(&frame.owner)):
            continue
        share = share_of(search.components, &frame.owner, &(frame - 1).source)
        if share >= most_left:  # it stays so, and finding that out again would cost a pass over the component
            search.put_off(depth, INT64_MAX)
        if frame.owner.key_size and frame.branches and share < least:
            best, least = depth, share
    if best == 0:
        return None
    search.put_off(best, retry * (search.ticks - search.frames[best].entered))
    return OpenPart(search, best)


@cython.final
cdef class OpenPart:
    cdef Search search
    cdef readonly size_t depth
    cdef Ticks entered
    cdef readonly double share_left  # by the step that made it
    cdef readonly Problem problem
    cdef readonly dict weights      # as for a Search

    def __init__(self, Search search not None, size_t depth):
        cdef const Frame* frame = &search.frames[depth]
        cdef Scope scope = <Scope>search.scopes[(frame - 1).scope]
        cdef const Big* weights = search.weights.items.data()
        cdef int i, place
        self.search, self.depth, self.entered = search, depth, frame.entered
        self.share_left = share_of(search.components, &frame.owner, &(frame - 1).source)
        self.problem, self.weights = search.extractor.problem(scope, &frame.owner), {}
        for i in range(frame.owner.num_vars):
            place = scope.variables[search.components.variables(&frame.owner)[i]].weight
            if place != NONE:
                self.weights[i + 1] = big_to_python(weights + place), big_to_python(weights + place + 1)

    @property
    def is_open(self):
        """Whether the search is still at it, and has given none of its branches away."""
        if self.depth >= self.search.frames.size():
            return False
        cdef const Frame* frame = &self.search.frames[self.depth]
        return frame.entered == self.entered and frame.owner.key_size > 0 and frame.branches > 0

    @property
    def age(self):
        """The ticks that the search has spent on it."""
        return self.search.ticks - self.entered

    def settle(self, bint satisfiable, count):
        """End its search with this result."""
        assert self.is_open
        self.search.settle(self.depth, satisfiable, count)
