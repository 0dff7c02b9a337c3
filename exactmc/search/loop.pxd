cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Meter, Ticks
from exactmc.formula.native cimport Lit

cdef enum Outcome:  # of opening a branch
    DEAD            # it has no model
    ALIVE
    PAUSED          # the budget ran out inside the oracle

cdef enum:
    TOP_FRAMES = 1000   # those further down are small or short-lived, and looking at them all would be slow

cdef struct Frame:      # one call of the paper's ExactMC that is under way
    Component owner     # what is being counted; the root has no key
    Component source    # what its branches split: the owner, or the whole core if it was kernelized
    int scope           # the source's, by nesting depth
    Lit decision        # of the current branch; NONE at the root and in a kernel, which have one branch
    int branches        # still to finish, the current one included
    bint is_fixed       # its other branch was given away: see parallel/divide.pyx
    bint satisfiable    # some finished branch has a model
    Path path           # up to the frame
    size_t weights      # the height of the weight stack to go back to
    Ticks entered       # the search's ticks
    Ticks rival_due     # the age from which another way of counting may race for it: see open_parts.pyx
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

cdef struct Statistics:
    int64_t decisions
    int64_t cache_hits
    int64_t kernelizations
    int64_t equivalences
    int64_t unused_gates
    int64_t kernel_depth
    int64_t truth_tables
    int64_t oracle_calls


@cython.final
cdef class Search:
    cdef Meter meter
    cdef object tuning
    cdef list owned_scopes
    cdef vector[void*] scopes       # the same, by nesting depth, for use without the GIL
    cdef Components components
    cdef readonly Cache cache
    cdef Brancher brancher
    cdef KernelPolicy policy
    cdef Kernelizer kernelizer
    cdef Lookahead lookahead
    cdef Probes probes
    cdef BlockedClauses blocked     # None, unless there are hidden variables
    cdef TruthTable truth_table
    cdef Extractor extractor
    cdef Parity parity
    cdef Twins twins
    cdef Duels duels
    cdef public Tracer tracer       # None, unless the trace is wanted
    cdef public Cache shared_entries    # the costly counts, for other searches that share the work; else None
    cdef public Ticks sharing_ticks     # what a count must have cost to be shared
    cdef bint probes_all            # in place of `lookahead` and the oracle
    cdef int tiny                   # the most variables that a truth table takes

    cdef vector[Frame] frames
    cdef BigStack sums              # by frame: over its finished branches
    cdef BigStack factors
    cdef BigStack weights
    cdef size_t root_weights
    cdef vector[Lit] assumptions
    cdef float failure_rate         # of recent branches that were opened without a model
    cdef float eager_rate           # above this, each branch is shown satisfiable before it is split
    cdef Ticks patience             # what the oracle may take for that
    cdef Ticks waited               # what it has taken for the present branch
    cdef Ticks next_review          # in the search's ticks
    cdef Ticks deadline
    cdef Ticks pause                # an earlier deadline that does not cut the oracle short
    cdef Ticks started              # the meter's reading if all work so far had been this search's
    cdef readonly Ticks ticks
    cdef Statistics statistics
    cdef bint satisfiable           # of the last frame that was left

    cdef Big* count_part(self, Component component, Lit decision) except NULL nogil
    cdef int advance(self, size_t floor) except -1 nogil
    cdef int enter(self, Scope scope, Component component, int depth, Path path) except -1 nogil
    cdef int push_counted(self, Frame frame, const Big* count, bint satisfiable) except -1 nogil
    cdef int kernelize(self, Scope scope, Frame* frame) except -1 nogil
    cdef int push(self, Frame frame) except -1 nogil
    cdef int open_branch(self, Scope scope, Frame* frame) except -1 nogil
    cdef int propagate(self, Scope scope, Frame* frame) except -1 nogil
    cdef int ask_oracle(self, Scope scope, Frame* frame) except -1 nogil
    cdef int decompose(self, Scope scope, Frame* frame) except -1 nogil
    cdef int look_up(self, Scope scope, Frame* frame, Component* component) except -1 nogil
    cdef int solve_linear(self, Scope scope, Frame* frame, const Component* component) except -1 nogil
    cdef int find_models(self, Scope scope, Frame* frame) except -1 nogil
    cdef int close_branch(self, Scope scope, Frame* frame) except -1 nogil
    cdef int cut_back(self, size_t depth) except -1 nogil
    cdef int undo_branch(self, Scope scope, Frame* frame) except -1 nogil
    cdef int leave(self, Scope scope, size_t floor) except -1 nogil
    cdef size_t end_of_components(self, size_t index) noexcept nogil
    cdef bint has_support(self, Scope scope, const Component* component) noexcept nogil

    cdef inline Ticks now(self) noexcept nogil:
        return self.meter.ticks - self.started

    cdef inline bint may_store_early(self, const Frame* frame) noexcept nogil:
        """Whether a count that used no learnt clause may be cached before its siblings are known to have a model.

        A core may lack blocked clauses that its keys stand for, and only a model shows that they change no count.
        """
        return frame.scope == 0 or self.blocked is None or frame.source.has_model
