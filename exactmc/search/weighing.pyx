"""The total weight of a truth table's true rows: that of its two halves, each times its literal's weight.

Empty halves, equal halves and short runs that were seen before cost nothing, so the work is about the size of the
table's decision diagram and not the number of its rows.
"""

cimport cython

# The runs that are remembered, each in the one place that its hash gives. A tiny component has fewer distinct ones.
cdef size_t KNOWN_RUNS = 512


@cython.final
cdef class Weigher:
    """Weights are known by their places on a stack, where the place 0 holds the weight of no rows."""

    def __init__(self, Meter meter not None):
        self.meter = meter
        self.numbers = BigStack()
        big_set_word(self.numbers.push(), 0)

    cdef const Big* weigh(self, const uint64_t* words) except NULL nogil:
        """Given `weights` and `num_plain`. The result holds until the next call."""
        self.known.resize(KNOWN_RUNS)
        self.stamp += 1
        self.numbers.size = 1
        cdef int place = self.weigh_words(words, self.weights.size())
        return &self.numbers.items[place]

    cdef int weigh_words(self, const uint64_t* words, int num_vars) except -1 nogil:
        cdef uint64_t total = 0
        cdef int half, low, i
        if num_vars <= 6:
            return self.weigh_rows(words[0], num_vars)
        half = 1 << (num_vars - 7)
        self.meter.ticks += 2 + half // 2
        if num_vars <= self.num_plain:
            for i in range(2 * half):
                total += popcount(words[i])
            return self.whole_number(total)
        low = self.weigh_words(words, num_vars - 1)
        if memcmp(words, words + half, 8 * half) == 0:
            return self.add_halves(low, low, num_vars - 1)
        return self.add_halves(low, self.weigh_words(words + half, num_vars - 1), num_vars - 1)

    cdef int weigh_rows(self, uint64_t rows, int num_vars) except -1 nogil:
        if rows == 0:
            return 0
        cdef Weighed* known = &self.known[scramble(scramble(rows) + num_vars) & (KNOWN_RUNS - 1)]
        cdef int half, place
        self.meter.ticks += 3
        if known.stamp == self.stamp and known.rows == rows and known.num_vars == num_vars:
            return known.place
        if num_vars <= self.num_plain:
            place = self.whole_number(popcount(rows))
        else:
            half = 1 << (num_vars - 1)
            place = self.weigh_rows(rows & ((1ULL << half) - 1), num_vars - 1)
            place = self.add_halves(place, self.weigh_rows(rows >> half, num_vars - 1), num_vars - 1)
        known[0] = Weighed(rows, num_vars, place, self.stamp)
        return place

    cdef int add_halves(self, int low, int high, int bit) except -1 nogil:
        """The bit's variable is false in the low half."""
        if low == 0 and high == 0:
            return 0
        self.numbers.push()
        cdef Big* scratch = self.numbers.push()
        cdef Big* total = scratch - 1
        cdef const Big* numbers = self.numbers.items.data()
        cdef const Big* weights = self.weights[bit]
        if low == high or high == 0:
            big_mul(total, &numbers[low], &weights[2 if low == high else 1])
        else:
            big_mul(total, &numbers[high], &weights[0])
            if low != 0:
                big_mul(scratch, &numbers[low], &weights[1])
                big_add(total, total, scratch)
        self.meter.ticks += 14 + 2 * big_limbs(total)
        self.numbers.size -= 1
        return self.numbers.size - 1

    cdef int whole_number(self, uint64_t value) except -1 nogil:
        if value == 0:
            return 0
        big_set_word(self.numbers.push(), value)
        return self.numbers.size - 1
