cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Cnf, Lit, Literals, Value, Var
from exactmc.base.native cimport Meter

ctypedef int Ref    # where a clause starts in the arena

cdef enum:
    HEADER = 3      # the words of a Clause before its literals
    # Propagation asks for the clause of the watch so many places on, which then arrives from memory about in time.
    WATCHES_AHEAD = 6

cdef struct Clause:
    int size
    int resume      # where the last hunt for a new watch ended, which keeps long clauses linear
    short glue      # the number of levels in a learnt clause; negative in a temporary one: see `forget_temporary`
    short used      # the reductions that it will still survive

cdef struct Watch:
    Lit blocker     # another literal of the clause: while it is true, the clause is not read
    int tag         # the Ref, complemented for a binary clause

cdef struct Link:   # of the decision queue, where the last variable is the most recently bumped
    Var previous
    Var next
    int64_t stamp


cdef inline Lit* literals(Clause* clause) noexcept nogil:
    return <Lit*>clause + <int>HEADER


@cython.final
cdef class Solver:
    cdef Meter meter
    cdef int num_vars
    cdef readonly bint inconsistent     # the clauses have no model

    cdef vector[int] arena              # the given clauses, then the learnt ones
    cdef Ref first_learnt
    cdef Ref last_learnt                # may be unit after a backtrack that its watches did not see
    cdef vector[vector[Watch]] watches  # by literal: the clauses to visit when it turns false
    cdef vector[vector[Lit]] partners   # by literal: the other literals of its learnt binary clauses
    cdef vector[Lit] late_units         # learnt above level 0, and asserted anew after each backtrack

    cdef vector[Value] values           # by literal
    cdef vector[int] levels             # by variable
    cdef vector[Ref] reasons            # by variable
    cdef vector[Lit] trail              # its first `assigned` places are in use
    cdef int assigned
    cdef int propagated
    cdef vector[int] level_starts       # where each level above 0 starts on the trail

    cdef vector[uint8_t] phases         # by variable: the sign that it last had
    cdef vector[uint8_t] model          # by variable: its sign in the last model that covered it
    cdef vector[Link] queue
    cdef Var queue_last
    cdef Var queue_cursor               # no later variable is open to a decision
    cdef int64_t stamp
    cdef vector[float] activity         # by variable: its part in recent conflicts, times `bump`
    cdef float bump

    cdef int64_t conflicts
    cdef int64_t next_reduction
    cdef readonly int reductions
    cdef int reduction_interval         # in conflicts
    cdef float fast_glue, slow_glue     # moving averages, which time the restarts

    cdef vector[Lit] learnt             # the rest is scratch for conflict analysis and the oracle
    cdef vector[uint8_t] marks
    cdef vector[Var] marked
    cdef vector[int64_t] sorted_vars, spare
    cdef vector[int64_t] level_stamps
    cdef vector[int64_t] focus          # by variable: the last call of the oracle that could decide it
    cdef int64_t calls

    cdef int load(self, Cnf cnf) except -1 nogil
    cdef Var add_variable(self) except -1 nogil
    cdef int add_implied(self, const Lit* lits, int size, int glue) except -1 nogil
    cdef Ref store(self, const Lit* lits, int size, int glue) except -1 nogil
    cdef int attach(self, Ref ref) except -1 nogil
    cdef void detach(self, Ref ref) noexcept nogil
    cdef Ref propagate(self) except -2 nogil
    cdef void backtrack(self, int level) noexcept nogil
    cdef int export_units(self, Cnf cnf) except -1 nogil

    cdef inline Clause* clause(self, Ref ref) noexcept nogil:
        return <Clause*>&self.arena[ref]

    cdef inline Ref after(self, Ref ref) noexcept nogil:
        return ref + HEADER + self.arena[ref]

    cdef inline int level(self) noexcept nogil:
        return self.level_starts.size()

    cdef inline int open_level(self) except -1 nogil:
        self.level_starts.push_back(self.assigned)
        return 0

    cdef inline void assign(self, Lit lit, Ref reason) noexcept nogil:
        self.levels[lit >> 1] = self.level_starts.size()
        self.reasons[lit >> 1] = reason
        self.trail[self.assigned] = lit
        self.assigned += 1
        self.values[lit] = 1
        self.values[lit ^ 1] = -1

    cdef inline Ref decide(self, Lit lit) except -2 nogil:
        """Assign an open literal on a new level, and propagate. Returns the conflict, or NONE."""
        self.open_level()
        self.assign(lit, NONE)
        return self.propagate()


cdef Cnf unpacked_cnf(Meter meter, Literals packed, int num_vars)
