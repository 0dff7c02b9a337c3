"""What a search does to its frames with the twins that twins.pyx finds."""

from exactmc.base.native cimport Limb, big_mul

# The frames are reviewed after this many ticks times the twins' stake, which is long against a pass over them.
cdef Ticks REVIEW_TICKS = 10_000


cdef int find_twins(Search search, Scope scope, Frame* frame) except -1 nogil:
    """After the first branch. If the decision's twin is its negation, there is no second."""
    cdef Ticks cost = search.now() - frame.entered
    if search.twins.is_due(&frame.source, cost, search.now()):
        frame.num_twins = search.twins.find(scope, &frame.source, frame.decision, cost)
        search.twins.found += frame.num_twins
    if frame.num_twins and search.twins.stack.back() == frame.decision ^ 1:
        count_twins(search, frame)
        frame.branches = 0
    return 0


cdef int count_twins(Search search, Frame* frame) except -1 nogil:
    """The last frame's sum is that of its first branch, and each twin has as much."""
    cdef Limb word = 1 + frame.num_twins
    cdef Big factor = Big(0, 1, &word)
    cdef Big* total = &search.sums.items[search.frames.size() - 1]
    big_mul(total, total, &factor)
    search.twins.stack.resize(frame.twins)
    frame.num_twins = 0
    return 0


cdef int review(Search search, size_t floor) except -1 nogil:
    """Turn round the topmost decision whose negation has twins."""
    cdef size_t depth
    search.next_review = search.now() + search.twins.stake * REVIEW_TICKS
    for depth in range(floor, min(search.frames.size(), <size_t>TOP_FRAMES) if search.tracer is None else 0):
        if turn_round(search, depth, search.now() - search.frames[depth].entered):
            break
    return 0


cdef int turn_round(Search search, size_t depth, Ticks cost) except -1 nogil:
    """Whether a first branch of this cost was given up for the other one, with all the frames above it."""
    cdef Frame* frame = &search.frames[depth]
    if frame.branches < 2 or frame.is_reviewed or not search.twins.is_due(&frame.source, cost, search.now()):
        return False
    frame.is_reviewed = True
    if not search.twins.should_turn(<Scope>search.scopes[frame.scope], &frame.source, frame.decision, cost):
        return False
    search.cut_back(depth)
    frame.decision, frame.branches, frame.source.has_model = frame.decision ^ 1, 2, False
    return True


cdef list twins_ahead(Search search, size_t depth, Ticks cost):
    """Those of a decision whose first branch is still under way, and is expected to have this cost."""
    cdef Frame* frame = &search.frames[depth]
    cdef size_t first = search.twins.stack.size(), k
    if not search.twins.is_due(&frame.source, cost, search.now()):
        return []
    search.twins.found += search.twins.find(<Scope>search.scopes[frame.scope], &frame.source, frame.decision, cost)
    twins = [search.twins.stack[k] for k in range(first, search.twins.stack.size())]
    search.twins.stack.resize(first)
    return twins
