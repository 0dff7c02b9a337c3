cimport cython
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Meter, Ticks
from exactmc.formula.native cimport Lit

cdef enum:
    TOP_FRAMES = 1000   # those further down are small or short-lived, and looking at them all would be slow

cdef struct Frame:      # one call of the paper's ExactMC that is under way
    Component owner     # what is being counted; the root has no key
    Component source    # what its branches split: the owner, or the whole core if it was kernelized
    int scope           # the source's, by nesting depth
    Lit decision        # of the current branch; NONE at the root and in a kernel, which have one branch
    int branches        # still to finish, the current one included
    bint is_fixed       # its other branch was given away: see `divide`
    bint satisfiable    # some finished branch has a model
    Path path           # up to the frame
    size_t weights      # the height of the weight stack to go back to
    Ticks entered       # the search's ticks
    Ticks rival_due     # the age from which it may be a subproblem: see open_parts.pyx
    bint is_reviewed    # its first decision: see twins.pyx
    size_t twins        # where those of its first decision start on their stack
    int num_twins       # they are false in the second branch, and until that ends the sum is of the first alone

    bint is_open        # the rest describes the current branch
    bint alive
    int level           # the solver's, before the branch
    int units           # the literals that it implied
    int doublings       # its free variables
    Mark mark           # its components lie above this
    size_t next         # the next of them to count
    size_t factors      # where its product starts on the factor stack


cdef class Frames:
    cdef Meter meter
    cdef vector[void*] scopes       # by nesting depth
    cdef Components components
    cdef Extractor extractor
    cdef Twins twins
    cdef Duels duels
    cdef readonly Tracer tracer     # None, unless the trace is wanted
    cdef vector[Frame] frames
    cdef BigStack sums              # by frame: over its finished branches
    cdef BigStack factors
    cdef BigStack weights
    cdef Ticks waited               # what the oracle has taken for the present branch
    cdef Ticks started              # the meter's reading if all work so far had been this search's
    cdef readonly Ticks ticks

    @cython.final
    cdef int push(self, Frame frame) except -1 nogil

    @cython.final
    cdef int undo_branch(self, Scope scope, Frame* frame) except -1 nogil
    cdef int cut_back(self, size_t depth) except -1 nogil
    cdef int settle(self, size_t depth, bint satisfiable, count) except -1
    cdef void put_off(self, size_t depth, Ticks age) noexcept
    cdef size_t end_of_components(self, size_t index) noexcept nogil

    @cython.final
    cdef int find_twins(self, Scope scope, Frame* frame) except -1 nogil
    cdef int count_twins(self, Frame* frame) except -1 nogil
    cdef int turn_round(self, size_t depth, Ticks cost) except -1 nogil
    cdef list twins_ahead(self, size_t depth, Ticks cost)
    cdef int in_root(self, const Frame* frame, Lit lit) noexcept

    cdef inline Ticks now(self) noexcept nogil:
        return self.meter.ticks - self.started
