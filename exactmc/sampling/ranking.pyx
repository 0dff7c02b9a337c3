"""The best models of a circuit, in order, as Lawler lists the best solutions of any problem.

The best walk takes the better input of every sum. Any other is known by its *detours*: the places among its sums at
which it takes the worse one. Each walk that is given out offers those that have one more detour after its last.
"""

cimport cython

from heapq import heappop, heappush, nsmallest

from exactmc.base.native cimport big_compare
from exactmc.trace.native cimport Arithmetic


@cython.final
cdef class Ranking(Walker):
    cdef Weighing weighing
    cdef list offers            # a heap of pairs: a cost or a negated weight, and the detours
    cdef object wanted          # the number of models that may still be asked for
    cdef object value           # of the last walk, as in an offer
    cdef vector[int] detours    # its own
    cdef size_t taken           # of those
    cdef vector[int] sums       # that it has met

    def __init__(self, Meter meter not None, Weighing weighing not None, wanted):
        """Its arithmetic says what is best."""
        self.meter, self.circuit, self.weighing, self.wanted = meter, weighing.circuit, weighing, wanted
        best = weighing.count() if weighing.arithmetic == Arithmetic.CHEAPEST else -weighing.count()
        self.offers = [] if self.circuit.root == FALSE_GATE else [(best, ())]

    cdef int begin(self) except -1 nogil:
        with gil:
            if self.wanted:
                self.offer_detours()
            self.sums.clear()
            if not self.wanted or not self.offers:
                return False
            self.value, self.detours = heappop(self.offers)
            self.wanted, self.taken = self.wanted - 1, 0
            return True

    cdef int choose(self, int number) except -1 nogil:
        cdef Big second = self.weighing.value(self.circuit.gates[number].second), best = self.weighing.value(number)
        cdef bint is_detour = self.taken < self.detours.size() and self.detours[self.taken] == <int>self.sums.size()
        self.taken += is_detour
        self.sums.push_back(number)
        return (big_compare(&second, &best) == 0) != is_detour

    cdef int offer_detours(self) except -1:
        """An offer that comes after as many as are wanted is dropped, and with it all that it would have led to."""
        cdef tuple earlier = tuple(self.detours)
        cdef Big first, second
        cdef int place
        for place in range(earlier[len(earlier) - 1] + 1 if earlier else 0, <int>self.sums.size()):
            first = self.weighing.value(self.circuit.gates[self.sums[place]].first)
            second = self.weighing.value(self.circuit.gates[self.sums[place]].second)
            less, more = sorted((big_to_python(&first), big_to_python(&second)))
            if self.weighing.arithmetic == Arithmetic.CHEAPEST:
                value = self.value + more - less
            else:
                value = self.value // more * less if more else self.value
            heappush(self.offers, (value, (*earlier, place)))
            if len(self.offers) > 2 * self.wanted:
                self.offers = nsmallest(self.wanted, self.offers)
            self.meter.spend(500 + value.bit_length() // 16)
        return 0
