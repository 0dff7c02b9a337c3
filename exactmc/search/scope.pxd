cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport Lit, Var
from exactmc.sat.native cimport Solver

cdef enum:
    KEYED = 1   # in a clause's handle: it is shortened, or no clause of the root, so a key must name it

cdef struct Variable:
    Var origin  # its number at the root
    int depth   # in the tree decomposition
    int weight  # where the weights of its two literals and their sum start on the weight stack, or NONE
    int tag     # names the weights that a kernel gave it; 0 if they are the root's
    float merit  # as a decision, by the last probes of it; 0 if there were none


@cython.final
cdef class Scope:
    cdef Solver solver
    cdef vector[Variable] variables
    cdef vector[uint8_t] roles      # by variable: its Role
    cdef vector[int] clauses        # for each: its name, its size and its literals. A handle is twice its place
    cdef vector[int] handles        # of all of `clauses`, by rising name
    cdef vector[Lit] binaries       # the root's binary clauses, in pairs: no key needs to name them
    cdef vector[Var] present        # the variables that no kernel has merged away
    cdef vector[uint64_t] codes     # by literal: see components.pyx
    cdef bint plain                 # no variable has weights or is hidden

    cdef int reset(self, int num_vars) except -1 nogil
    cdef int add_clause(self, const Lit* lits, int size, int name, bint of_root) except -1 nogil

    cdef inline int name(self, int handle) noexcept nogil:
        return self.clauses[handle >> 1]

    cdef inline int size(self, int handle) noexcept nogil:
        return self.clauses[(handle >> 1) + 1]

    cdef inline const Lit* literals(self, int handle) noexcept nogil:
        return &self.clauses[(handle >> 1) + 2]
