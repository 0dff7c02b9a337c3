cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport Lit, Var

cdef struct Move:   # of a permutation: the variable's positive literal goes to the image
    Var var
    Lit image

cdef struct Hop:    # a literal of an orbit, in a tree that grows from the branch that was kept
    Lit lit
    int parent      # NONE at that branch
    int permutation  # that takes the parent's literal to this one
    int member      # its place among the orbit's branches, or NONE if it is no branch


@cython.final
cdef class BrokenSymmetry:
    cdef readonly int size      # of each orbit of branches
    cdef size_t position        # the number of variables that the record had removed before
    cdef vector[vector[Move]] permutations
    cdef vector[Hop] hops       # parents come first

    cdef int restore(self, uint64_t* signs, const uint64_t* member_signs) except -1 nogil
