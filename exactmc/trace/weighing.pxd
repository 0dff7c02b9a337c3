cimport cython
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Circuit, Limb, Meter

cpdef enum Arithmetic:  # what a circuit's sums and products do
    COUNTING
    HEAVIEST    # a sum takes the greater of its inputs
    CHEAPEST    # a sum takes the lesser of its inputs, and a product adds them

cdef struct Number:
    size_t start    # of its limbs
    int size        # as in a Big


@cython.final
cdef class Weighing:
    cdef Meter meter
    cdef Circuit circuit
    cdef Arithmetic arithmetic
    cdef vector[Number] numbers     # by gate, unless there is a base
    cdef vector[Limb] limbs
    cdef Weighing base              # None, or the weighing that has the values of the gates that did not change
    cdef vector[int] places         # with a base, by gate: its place in `numbers`, or 0
    cdef BigStack scratch

    cdef int keep(self, const Big* value) except -1 nogil
    cdef int weigh(self, int number) except -1 nogil

    cdef inline Big own(self, size_t place) noexcept nogil:
        return Big(0, self.numbers[place].size, self.limbs.data() + self.numbers[place].start)

    cdef inline Big value(self, int gate) noexcept nogil:
        if self.base is None:
            return self.own(gate)
        return self.own(self.places[gate]) if self.places[gate] else self.base.own(gate)
