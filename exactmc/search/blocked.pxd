cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Ticks
from exactmc.formula.native cimport Cnf, Lit

cdef struct Candidate:  # a clause and a hidden literal in it, on which it may come to be blocked
    int clause
    Lit lit
    int begin           # its partners are a range of `partners`
    int end
    int next            # the next candidate that watches the same partner, or NONE

cdef struct Pair:       # a slot of the table of binary clauses
    uint64_t literals
    int clause


@cython.final
cdef class BlockedClauses:
    cdef Components components
    cdef vector[Candidate] candidates
    cdef vector[int] partners       # clauses whose resolvent with a candidate is no tautology
    cdef vector[int] watchers       # by clause: its first candidate, or NONE. The last is a clause that is never open
    cdef vector[uint8_t] is_open    # by clause: it is neither satisfied nor dropped
    cdef vector[Pair] pairs
    cdef vector[int] closed, listed
    cdef Ticks spent
    cdef readonly int64_t dropped

    cdef int connect(self, Cnf cnf, const uint8_t* roles) except -1 nogil
    cdef int add_candidate(self, Cnf cnf, int clause, Lit lit, vector[int]* others, uint8_t* marks) except -1 nogil
    cdef int clean(self, Scope scope, Component* rest, bint is_root) except -1 nogil
    cdef int find_closed(self, Scope scope, const Component* parent) except -1 nogil
    cdef int drop_blocked(self, Scope scope) except -1 nogil
    cdef Pair* pair(self, Lit a, Lit b) noexcept nogil
