"""Watches the long clauses that only tie domains together, where they are too many to look at in every state.

A *domain* is a long clause whose literals exclude each other. Once each has its true literal, all the watched clauses
are settled. So the search branches on domains alone, and a state needs no bit for a watched clause.
"""

cimport cython
from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from exactmc.formula.native cimport prefetch
from exactmc.sat.native cimport WATCHES_AHEAD
from exactmc.search.native cimport IN_AVX2

cdef struct Watch:
    int blocker     # another literal of the clause: while it is true, the clause is not read
    int start       # in `literals`


def split_off_ties(Meter meter not None, Cnf cnf not None, double least_ties):
    """The other clauses, and the ties. There are none unless there are `least_ties` for each variable."""
    cdef Cnf binaries = Cnf(cnf.num_vars), others = Cnf(cnf.num_vars), ties = Cnf(cnf.num_vars)
    cdef vector[uint8_t] is_domain = vector[uint8_t](cnf.count()), in_domain = vector[uint8_t](cnf.num_vars)
    cdef int i, k
    cdef bint is_tie
    if cnf.count() - cnf.num_binaries < least_ties * cnf.num_vars:
        return cnf, Cnf(cnf.num_vars)
    for i in range(cnf.count()):
        if cnf.size(i) == 2:
            binaries.add(cnf.clause(i), 2)
    cdef Masks masks = Masks(meter, binaries)
    for i in range(cnf.count()):
        is_domain[i] = cnf.size(i) > 2 and masks.exclude_each_other(cnf.clause(i), cnf.size(i))
        for k in range(cnf.size(i) * is_domain[i]):
            in_domain[cnf.clause(i)[k] >> 1] = True
    for i in range(cnf.count()):
        is_tie = cnf.size(i) > 2 and not is_domain[i]
        for k in range(cnf.size(i)):
            is_tie &= in_domain[cnf.clause(i)[k] >> 1]
        (ties if is_tie else others).add(cnf.clause(i), cnf.size(i))
    meter.spend(4 * cnf.lits.size())
    return (others, ties) if ties.count() >= least_ties * cnf.num_vars else (cnf, Cnf(cnf.num_vars))


@cython.final
cdef class Watches:
    """States are copied and never undone, which leaves the watches as valid as backtracking does in a SAT solver."""

    cdef Masks masks
    cdef int num_clauses
    cdef vector[int] literals           # their bits, with NONE after each clause. Its first two are watched
    cdef vector[vector[Watch]] lists    # by bit: the clauses to visit when that literal turns false
    cdef vector[uint64_t] unseen        # the literals whose lists have not been visited for the present state
    cdef vector[int] unblocked          # scratch: the places in one list whose clauses must be read

    def __init__(self, Masks masks not None, Cnf cnf not None):
        cdef int i, k, start
        masks.meter.require(8 * cnf.lits.size() + 40 * <size_t>cnf.count())
        self.masks, self.num_clauses = masks, cnf.count()
        self.lists.resize(128 * masks.half)
        self.unseen.resize(2 * masks.half)
        self.unblocked.resize(cnf.count())
        for i in range(cnf.count()):
            start = self.literals.size()
            for k in range(cnf.size(i)):
                self.literals.push_back(masks.bit_of(cnf.clause(i)[k]))
            self.literals.push_back(NONE)
            for k in range(2):
                self.lists[self.literals[start + k]].push_back(Watch(self.literals[start + 1 - k], start))

    cdef int propagate(self, uint64_t* state, const uint64_t* parent, bint uses_avx2) except -3 nogil:
        """As for the masks. The parent is a state from which this one follows, and in which no clause was left unit."""
        cdef int clause, word, forced = 1, outcome
        cdef uint64_t bits
        if self.num_clauses:
            memcpy(self.unseen.data(), parent, 16 * self.masks.half)
        while forced:
            clause, forced = IN_AVX2(self.masks.propagate(state)) if uses_avx2 else self.masks.propagate(state), 0
            if clause == CONFLICT or not self.num_clauses:
                break
            for word in range(2 * self.masks.half - 1, -1, -1):
                bits = self.unseen[word] & ~state[word]
                self.unseen[word] ^= bits
                while bits:
                    outcome = self.visit(state, 64 * word + lowest_bit(bits))
                    if outcome == CONFLICT:
                        return CONFLICT
                    forced += outcome
                    bits &= bits - 1
        return clause

    cdef int visit(self, uint64_t* state, int falsified) except -3 nogil:
        """Find new watches for the clauses of a false literal. Returns how many literals they force, or CONFLICT."""
        cdef Watch* watches = self.lists[falsified].data()
        cdef int size = self.lists[falsified].size(), count = 0, forced = 0, ticks = 6 + size, other, i, k
        cdef int* unblocked = self.unblocked.data()
        cdef int* lits
        for i in range(size):  # without a branch, which could not be predicted
            unblocked[count] = i
            count += has_bit(state, self.masks.negation(watches[i].blocker))
        while count and forced != CONFLICT:
            count -= 1
            i = unblocked[count]
            prefetch(&self.literals[watches[unblocked[max(count - WATCHES_AHEAD, 0)]].start])
            lits, k = &self.literals[watches[i].start], 2
            other = watches[i].blocker = lits[0] ^ lits[1] ^ falsified
            while lits[k] != NONE and not has_bit(state, lits[k]):
                k += 1
            ticks += 4 + k
            if not has_bit(state, self.masks.negation(other)):
                continue
            if lits[k] != NONE:
                lits[0], lits[1], lits[k] = other, lits[k], falsified
                self.lists[lits[1]].push_back(watches[i])
                size -= 1
                watches[i] = watches[size]
            else:
                self.masks.assign(state, state, other)
                forced = forced + 1 if self.masks.is_consistent(state) else <int>CONFLICT
                ticks += 6 + self.masks.size // 4
        self.lists[falsified].resize(size)
        self.masks.meter.ticks += ticks
        return forced

    cdef int write_open(self, const uint64_t* state, uint64_t* out) noexcept nogil:
        """A bit for each clause that is not yet satisfied. Returns the number of words."""
        cdef int words = (self.num_clauses + 63) // 64, clause = 0, bit
        cdef bint is_open = True
        memset(out, 0, 8 * words)
        for bit in self.literals:
            if bit == NONE:
                out[clause >> 6] |= <uint64_t>is_open << (clause & 63)
                clause, is_open = clause + 1, True
            else:
                is_open &= has_bit(state, self.masks.negation(bit))
        self.masks.meter.ticks += self.literals.size()
        return words
