"""A formula as bit masks, so that all the binary clauses of a literal propagate in one AND.

A state is three bit sets in a row: the variables that may still be true, those that may still be false, and the long
clauses that are not yet satisfied. A literal's mask clears all that follows from it through binary clauses.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport Meter
from exactmc.formula.native cimport NONE, Cnf, Lit, has_bit, lowest_bit, popcount
from exactmc.search.native cimport Quad

cdef enum:
    CONFLICT = -2

# Failures are halved when one clause has had this many, so that those of another part of the search fade.
cdef int64_t MOST_FAILURES = 1 << 12

cdef struct Piece:  # the literals of a clause that lie in one word of a state
    uint64_t mask
    int word


@cython.final
cdef class Masks:
    """A literal is known by its bit. After the long clauses comes `x or not x` for each variable, to branch on."""

    cdef Meter meter
    cdef int half                   # the words of each of the first two sets
    cdef int size                   # the words of a state
    cdef int num_clauses            # the long ones
    cdef vector[int] places         # by variable: its bit in the first set. Those of a clause lie together
    cdef vector[uint64_t] masks     # a state for each literal
    cdef vector[uint64_t] first     # the state in which all is open
    cdef vector[Piece] pieces
    cdef vector[int] starts         # by clause: where its pieces start
    cdef vector[int64_t] failures   # by clause: how often it was left without a literal, plus 1
    cdef int num_open               # the long clauses that the last propagation left

    def __init__(self, Meter meter not None, Cnf cnf not None):
        self.meter = meter
        with nogil:
            self.place_variables(cnf)
            self.half = (cnf.num_vars + 255) // 256 * 4
            self.size = 2 * self.half + (self.num_clauses + 255) // 256 * 4
            meter.require(8 * 128 * <size_t>self.half * self.size)
            self.add_long_clauses(cnf)
            self.add_binary_clauses(cnf)

    cdef inline int bit_of(self, Lit lit) noexcept nogil:
        return self.places[lit >> 1] + (lit & 1) * 64 * self.half

    cdef int literal_of(self, int bit) noexcept nogil:
        """As in DIMACS."""
        cdef int var = 0
        while self.places[var] != bit % (64 * self.half):
            var += 1
        return var + 1 if bit < 64 * self.half else -var - 1

    cdef inline int negation(self, int bit) noexcept nogil:
        return bit + 64 * self.half if bit < 64 * self.half else bit - 64 * self.half

    cdef inline uint64_t* mask(self, int bit) noexcept nogil:
        return &self.masks[<size_t>bit * self.size]

    cdef int place_variables(self, Cnf cnf) except -1 nogil:
        cdef int count = 0, i, k
        self.places.assign(cnf.num_vars, NONE)
        for i in range(cnf.count()):
            self.num_clauses += cnf.size(i) > 2
            for k in range(cnf.size(i) if cnf.size(i) > 2 else 0):
                if self.places[cnf.clause(i)[k] >> 1] == NONE:
                    self.places[cnf.clause(i)[k] >> 1] = count
                    count += 1
        for i in range(cnf.num_vars):
            if self.places[i] == NONE:
                self.places[i] = count
                count += 1
        return self.meter.spend(cnf.lits.size())

    cdef int add_long_clauses(self, Cnf cnf) except -1 nogil:
        """The bits past the last variable stand for variables that are false."""
        cdef vector[uint64_t] words
        cdef int half = 64 * self.half, count = 0, i, k, bit
        self.masks.assign(2 * <size_t>half * self.size, ~0ULL)
        self.first.assign(self.size, 0)
        for bit in range(2 * half):
            flip(self.mask(bit), self.negation(bit))
            if bit < cnf.num_vars or bit >= half:
                flip(self.first.data(), bit)
        self.starts.push_back(0)
        for i in range(cnf.count()):
            if cnf.size(i) > 2:
                words.assign(2 * self.half, 0)
                for k in range(cnf.size(i)):
                    flip(words.data(), self.bit_of(cnf.clause(i)[k]))
                    flip(self.mask(self.bit_of(cnf.clause(i)[k])), 2 * half + count)
                for k in range(2 * self.half):
                    if words[k]:
                        self.pieces.push_back(Piece(words[k], k))
                self.starts.push_back(self.pieces.size())
                flip(self.first.data(), 2 * half + count)
                count += 1
        for bit in range(cnf.num_vars):
            self.pieces.push_back(Piece(1ULL << (bit & 63), bit >> 6))
            self.pieces.push_back(Piece(1ULL << (bit & 63), self.half + (bit >> 6)))
            self.starts.push_back(self.pieces.size())
        self.failures.assign(self.num_clauses, 1)
        return self.meter.spend(self.masks.size() // 2 + 2 * count * self.half)

    cdef int add_binary_clauses(self, Cnf cnf) except -1 nogil:
        """A literal takes on the mask of each that it implies, until no mask changes."""
        cdef uint64_t changes = 1
        cdef uint64_t* own
        cdef const uint64_t* implied
        cdef int i, index, side, k
        cdef bint is_backwards = False  # a chain of implications is then closed in two passes, whichever way it runs
        while changes:
            changes = 0
            for i in range(cnf.count()):
                index = cnf.count() - 1 - i if is_backwards else i
                for side in range(2 if cnf.size(index) == 2 else 0):
                    own = self.mask(self.bit_of(cnf.clause(index)[side] ^ 1))
                    implied = self.mask(self.bit_of(cnf.clause(index)[1 - side]))
                    for k in range(self.size):
                        changes |= own[k] & ~implied[k]
                        own[k] &= implied[k]
                self.meter.spend(4 + self.size // 2)
            is_backwards = not is_backwards
        return 0

    cdef bint exclude_each_other(self, const Lit* lits, int size) noexcept nogil:
        cdef int i, k
        for i in range(size):
            self.meter.ticks += size
            for k in range(size):
                if k != i and has_bit(self.mask(self.bit_of(lits[i])), self.bit_of(lits[k])):
                    return False
        return True

    cdef inline void assign(self, uint64_t* target, const uint64_t* source, int bit) noexcept nogil:
        cdef const Quad* mask = <const Quad*>self.mask(bit)
        cdef int k
        for k in range(self.size // 4):
            (<Quad*>target)[k] = (<const Quad*>source)[k] & mask[k]

    cdef inline bint is_consistent(self, const uint64_t* state) noexcept nogil:
        cdef Quad some = (<const Quad*>state)[0] | (<const Quad*>(state + self.half))[0]
        cdef int k
        for k in range(1, self.half // 4):
            some &= (<const Quad*>state)[k] | (<const Quad*>(state + self.half))[k]
        cdef const uint64_t* words = <const uint64_t*>&some
        return words[0] & words[1] & words[2] & words[3] == ~0ULL

    cdef inline int first_literal(self, const uint64_t* state, int clause) noexcept nogil:
        """Of those that are not false, or NONE."""
        cdef int k
        for k in range(self.starts[clause], self.starts[clause + 1]):
            if state[self.pieces[k].word] & self.pieces[k].mask:
                return 64 * self.pieces[k].word + lowest_bit(state[self.pieces[k].word] & self.pieces[k].mask)
        return NONE

    cdef int propagate(self, uint64_t* state) noexcept nogil:
        """Assign what the long clauses force. Returns CONFLICT, or the open clause to branch on, or NONE.

        That is the one with the fewest literals left for each of its failures.
        """
        cdef const uint64_t* clauses = state + 2 * self.half
        cdef const Piece* pieces = self.pieces.data()
        cdef const int* starts = self.starts.data()
        cdef const int64_t* failures = self.failures.data()
        cdef int best = NONE, num_open = 0, ticks = 20 + self.size // 2, word, clause, k
        cdef int64_t count, least = 0, most_failures = 0
        cdef uint64_t bits
        cdef bint has_changed = True
        while has_changed and self.is_consistent(state):
            best, least, most_failures, num_open, has_changed = NONE, 1, 0, 0, False
            for word in range((self.num_clauses + 63) // 64):
                bits = clauses[word]
                while bits:
                    clause, count = 64 * word + lowest_bit(bits), 0
                    for k in range(starts[clause], starts[clause + 1]):
                        count += popcount(state[pieces[k].word] & pieces[k].mask)
                    ticks += 2 + starts[clause + 1] - starts[clause]
                    bits &= bits - 1
                    num_open += 1
                    if count == 0:
                        self.meter.ticks += ticks
                        return self.fail(clause)
                    if count == 1:
                        self.assign(state, state, self.first_literal(state, clause))
                        bits &= clauses[word]
                        has_changed = True
                        ticks += 6 + self.size // 4
                    elif count * most_failures < least * failures[clause]:
                        best, least, most_failures = clause, count, failures[clause]
        self.meter.ticks += ticks
        self.num_open = num_open
        return <int>CONFLICT if has_changed else best

    cdef int fail(self, int clause) noexcept nogil:
        self.failures[clause] += 1
        if self.failures[clause] >= MOST_FAILURES:
            for clause in range(self.num_clauses):
                self.failures[clause] = (self.failures[clause] + 1) // 2
        return CONFLICT

    cdef inline int first_open(self, const uint64_t* state, const uint64_t* among) noexcept nogil:
        """The clause `x or not x` of an open variable in a set, or NONE."""
        cdef int k
        for k in range(self.half):
            if state[k] & state[self.half + k] & among[k]:
                return self.num_clauses + 64 * k + lowest_bit(state[k] & state[self.half + k] & among[k])
        return NONE


cdef inline void flip(uint64_t* words, int bit) noexcept nogil:
    words[bit >> 6] ^= 1ULL << (bit & 63)
