"""Exact random choices, by integers alone."""

cimport cython

from exactmc.bignum cimport BigStack, big_from_python
from exactmc.simplifier.batch cimport Batch


@cython.final
cdef class Dice:
    def __init__(self, Limb seed):
        self.random = mt19937_64(seed)

    def fill(self, Batch batch not None, weights):
        """Draw each of the user's variables as if it were free: by its weights if it has some, else fairly."""
        cdef BigStack numbers = BigStack()
        cdef size_t word
        cdef int sample, var
        for word in range(batch.words.size()):
            batch.words[word] = self.random()
        for variable, (positive, negative) in weights.items():
            numbers.size = 0
            big_from_python(numbers.push(), positive)
            big_from_python(numbers.push(), positive + negative)
            var = variable - 1
            for sample in range(batch.size):
                batch.set(var, sample, not self.draw(&numbers.items[0], &numbers.items[1]))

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
