cimport cython
from libc.stdint cimport int8_t, uint8_t, uint64_t
from libcpp.vector cimport vector

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void*)
    int popcount "__builtin_popcountll"(uint64_t)
    int lowest_bit "__builtin_ctzll"(uint64_t)

ctypedef int Var        # from 0
ctypedef int Lit        # 2 * variable, plus 1 if negated
ctypedef int8_t Value   # 1 true, -1 false, 0 unassigned

cdef enum:
    NONE = -1           # no variable, literal or clause

cdef enum Role:         # what a variable means to the count; a class of equivalent ones takes its highest
    HIDDEN              # projected away
    DEFINED             # counted, but a function of the support
    SUPPORT             # counted


cdef inline Lit from_dimacs(int literal) noexcept nogil:
    return 2 * literal - 2 if literal > 0 else -2 * literal - 1


cdef inline int to_dimacs(Lit lit) noexcept nogil:
    return -(lit >> 1) - 1 if lit & 1 else (lit >> 1) + 1


cdef inline bint has_bit(const uint64_t* words, int place) noexcept nogil:
    return words[place >> 6] >> (place & 63) & 1


cdef inline uint64_t scramble(uint64_t word) noexcept nogil:
    """Spread a word's bits over all 64: the step of every hash and of the random numbers."""
    word = (word ^ (word >> 32)) * 0x9E3779B97F4A7C15ULL
    return word ^ (word >> 29)


@cython.final
cdef class Cnf:
    cdef readonly int num_vars
    cdef vector[Lit] lits       # all clauses, end to end, then the one being written
    cdef vector[int] starts     # where each clause starts, and where the last one ends

    cdef int reset(self, int num_vars) except -1 nogil
    cdef int add(self, const Lit* lits, int size) except -1 nogil
    cdef int add_unit(self, Lit lit) except -1 nogil
    cdef int add_binary(self, Lit a, Lit b) except -1 nogil
    cdef int close_tidily(self) except -1 nogil
    cdef void swap(self, Cnf other) noexcept nogil

    cdef inline int count(self) noexcept nogil:
        return self.starts.size() - 1

    cdef inline Lit* clause(self, int index) noexcept nogil:
        return self.lits.data() + self.starts[index]

    cdef inline int size(self, int index) noexcept nogil:
        return self.starts[index + 1] - self.starts[index]

    cdef inline int close(self) except -1 nogil:
        """End the clause that was appended to `lits`."""
        if self.lits.size() > 0x7FFF0000:  # an index has 32 bits, and encodings multiply the input's literals
            with gil:
                raise MemoryError
        self.starts.push_back(self.lits.size())
        return 0

    cdef inline int discard(self) except -1 nogil:
        """Drop the literals appended since the last clause ended."""
        self.lits.resize(self.starts.back())
        return 0

    cdef inline Lit sole_true(self, int index, const uint8_t* signs) noexcept nogil:
        """The one literal of a clause that a model makes true, or NONE if there are more."""
        cdef Lit found = NONE
        cdef int k
        for k in range(self.starts[index], self.starts[index + 1]):
            if signs[self.lits[k] >> 1] == self.lits[k] & 1:
                if found != NONE:
                    return NONE
                found = self.lits[k]
        return found
