"""Exact random choices, by integers alone."""

cimport cython


@cython.final
cdef class Rng:
    def __init__(self, Limb seed):
        self.random = mt19937_64(seed)

    cdef Limb at_most(self, Limb bound) noexcept nogil:
        cdef Limb mask = bound, number
        cdef int shift
        for shift in range(6):
            mask |= mask >> (1 << shift)
        while True:
            number = self.random() & mask
            if number <= bound:
                return number

    cdef bint draw(self, const Big* part, const Big* total) noexcept nogil:
        """True with probability exactly part / total.

        It draws a number below the total from its top limb down, but only as far as decides the comparison.
        """
        cdef int i, to_part, to_total
        cdef Limb limb, of_part
        while True:
            to_part = to_total = 0
            for i in range(total.size - 1, -1, -1):
                limb = self.at_most(total.limbs[i]) if i == total.size - 1 else self.random()
                of_part = part.limbs[i] if i < part.size else 0
                if to_total == 0:
                    to_total = <int>(limb > total.limbs[i]) - <int>(limb < total.limbs[i])
                if to_part == 0:
                    to_part = <int>(limb > of_part) - <int>(limb < of_part)
                if to_total > 0 or (to_total and to_part):
                    break
            if to_total < 0:
                return to_part < 0
