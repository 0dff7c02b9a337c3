"""Lets another way of counting race for a component that a paused search is still at."""

cimport cython
from libc.stdint cimport INT64_MAX


def dense_part(Search search not None, is_dense, int patience):
    """The topmost component under way for which `is_dense(num_vars, num_binaries, num_clauses)` holds, or None.

    A component is considered once it has taken the ticks of `patience` passes over it.
    """
    cdef Frame* frame
    cdef Scope scope
    cdef size_t depth
    for depth in range(1, min(search.frames.size(), <size_t>TOP_FRAMES) if search.tracer is None else 0):
        frame = &search.frames[depth]
        if not frame.owner.key_size or not frame.branches:
            continue
        if search.ticks - frame.entered >= max(frame.rival_due, patience * size_of(&frame.owner)):
            scope = <Scope>search.scopes[(frame - 1).scope]
            num_binaries = search.extractor.count_binaries(scope, &frame.owner)
            if is_dense(frame.owner.num_vars, num_binaries, frame.owner.num_clauses + frame.owner.num_binaries):
                return OpenPart(search, depth)
            frame.rival_due = INT64_MAX
    return None


@cython.final
cdef class OpenPart:
    cdef Search search
    cdef size_t depth
    cdef Ticks entered
    cdef readonly Problem problem
    cdef readonly dict weights      # as for a Search

    def __init__(self, Search search not None, size_t depth):
        cdef const Frame* frame = &search.frames[depth]
        cdef Scope scope = <Scope>search.scopes[(frame - 1).scope]
        cdef const Big* weights = search.weights.items.data()
        cdef int i, place
        self.search, self.depth, self.entered = search, depth, frame.entered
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

    def put_off(self, Ticks age):
        """`dense_part` passes it over until it has this age."""
        assert self.is_open
        self.search.frames[self.depth].rival_due = age

    def settle(self, bint satisfiable, count):
        """End its search with this result."""
        assert self.is_open
        self.search.cut_back(self.depth)
        self.search.frames.back().satisfiable = satisfiable
        big_from_python(&self.search.sums.items[self.depth], count)
