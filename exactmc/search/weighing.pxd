cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Meter

cdef struct Weighed:    # a run of at most 64 rows whose weight is known
    uint64_t rows
    int num_vars
    int place           # of its weight
    uint64_t stamp      # the table that it belongs to


@cython.final
cdef class Weigher:
    cdef Meter meter
    cdef BigStack numbers
    cdef vector[const Big*] weights     # by bit of a row: of its variable's two literals and their sum, or NULL
    cdef int num_plain                  # the lowest bits, which have no weights
    cdef vector[Weighed] known
    cdef uint64_t stamp

    cdef const Big* weigh(self, const uint64_t* words) except NULL nogil
    cdef int weigh_words(self, const uint64_t* words, int num_vars) except -1 nogil
    cdef int weigh_rows(self, uint64_t rows, int num_vars) except -1 nogil
    cdef int add_halves(self, int low, int high, int bit) except -1 nogil
    cdef int whole_number(self, uint64_t value) except -1 nogil
