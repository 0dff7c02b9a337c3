cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, Budget, Ticks
from exactmc.formula.native cimport Lit

cdef enum Outcome:  # of opening a branch
    DEAD            # it has no model
    ALIVE
    PAUSED          # the budget ran out inside the oracle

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
cdef class Search(Frames):
    cdef object tuning
    cdef list owned_scopes          # those that `scopes` points to
    cdef readonly Cache cache
    cdef Brancher brancher
    cdef KernelPolicy policy
    cdef Kernelizer kernelizer
    cdef Probes probes
    cdef BlockedClauses blocked     # None, unless there are hidden variables
    cdef TruthTable truth_table
    cdef Tallies tallies            # None, unless the weights are symbols for marginals
    cdef Parity parity
    cdef Cache shared_entries       # the costly counts, for other searches that share the work; else None
    cdef Ticks sharing_ticks        # what a count must have cost to be shared
    cdef bint probes_all            # in place of the oracle
    cdef int tiny                   # the most variables that a truth table takes

    cdef size_t root_weights
    cdef vector[Lit] assumptions
    cdef float failure_rate         # of recent branches that were opened without a model
    cdef float eager_rate           # above this, each branch is shown satisfiable before it is split
    cdef Ticks patience             # what the oracle may take for that, at first
    cdef Budget oracle_budget
    cdef Ticks next_review          # in the search's ticks
    cdef Ticks deadline
    cdef Ticks pause                # an earlier deadline that does not cut the oracle short
    cdef Statistics statistics
    cdef bint satisfiable           # of the last frame that was left

    cdef Big* count_part(self, Component component, Lit decision) except NULL nogil
    cdef int advance(self, size_t floor) except -1 nogil
    cdef int review(self, size_t floor) except -1 nogil
    cdef int enter(self, Scope scope, Component component, int depth, Path path) except -1 nogil
    cdef int push_counted(self, Frame frame, const Big* count, bint satisfiable) except -1 nogil
    cdef int kernelize(self, Scope scope, Frame* frame) except -1 nogil
    cdef int open_branch(self, Scope scope, Frame* frame) except -1 nogil
    cdef int propagate(self, Scope scope, Frame* frame) except -1 nogil
    cdef int ask_oracle(self, Scope scope, Frame* frame) except -1 nogil
    cdef int decompose(self, Scope scope, Frame* frame) except -1 nogil
    cdef int look_up(self, Scope scope, Frame* frame, Component* component) except -1 nogil
    cdef int solve_linear(self, Scope scope, Frame* frame, const Component* component) except -1 nogil
    cdef int find_models(self, Scope scope, Frame* frame) except -1 nogil
    cdef int close_branch(self, Scope scope, Frame* frame) except -1 nogil
    cdef int leave(self, Scope scope, size_t floor) except -1 nogil
    cdef bint has_support(self, Scope scope, const Component* component) noexcept nogil

    cdef inline bint is_tallied(self, Scope scope, const Component* component) noexcept nogil:
        return self.tallies is not None and component.num_vars <= BIT_VARS and self.tallies.suit(scope, component)

    cdef inline bint may_store_early(self, const Frame* frame) noexcept nogil:
        """Whether a count that used no learnt clause may be cached before its siblings are known to have a model.

        A core may lack blocked clauses that its keys stand for, and only a model shows that they change no count.
        """
        return frame.scope == 0 or self.blocked is None or frame.source.has_model
