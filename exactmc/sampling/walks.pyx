"""A model is a walk from a circuit's root that takes both inputs of each product, and one of each sum.

The walkers differ in how they choose that one. The circuits have no constants and no tallies.
"""

cimport cython
from libc.stdint cimport uint8_t

from exactmc.base.native cimport FALSE_GATE, FIRST_LEAF, PRODUCT, SUM, Circuit, Gate, Meter, big_to_python
from exactmc.trace.native cimport Weighing


cdef class Walker:
    cdef Meter meter
    cdef Circuit circuit
    cdef vector[int] pending

    def fill(self, Batch batch not None):
        """The next models. The batch shrinks if there are too few."""
        cdef int found = 0
        with nogil:
            while found < batch.size and self.begin():
                self.walk(batch, found)
                found += 1
        batch.size = found

    cdef int begin(self) except -1 nogil:
        """Whether there is another model."""
        return True

    cdef int choose(self, int number) except -1 nogil:
        """Whether to take a sum's second input."""
        return False

    cdef int walk(self, Batch batch, int model) except -1 nogil:
        cdef Gate gate
        cdef int number
        self.pending.assign(1, self.circuit.root)
        while not self.pending.empty():
            number = self.pending.back()
            self.pending.pop_back()
            gate = self.circuit.gates[number]
            if gate.kind == SUM:
                self.pending.push_back(gate.second if self.choose(number) else gate.first)
            elif gate.kind == PRODUCT:
                self.pending.push_back(gate.first)
                self.pending.push_back(gate.second)
            elif number >= FIRST_LEAF:
                batch.set(self.circuit.variables[(number - FIRST_LEAF) >> 1] - 1, model, number & 1)
            self.meter.spend(5)
        return 0


@cython.final
cdef class Draws(Walker):
    """Independent models, each as likely as its share of the count. That must be positive, and no weight negative."""

    cdef Weighing weighing
    cdef Rng rng

    def __init__(self, Meter meter not None, Weighing weighing not None, Rng rng not None):
        self.meter, self.circuit, self.weighing, self.rng = meter, weighing.circuit, weighing, rng

    cdef int choose(self, int number) except -1 nogil:
        cdef Big part = self.weighing.value(self.circuit.gates[number].second), total = self.weighing.value(number)
        return self.rng.draw(&part, &total)


@cython.final
cdef class Urn(Walker):
    """Draws without replacement, until no model with a weight above 0 is left.

    The models lie side by side on a line, each as long as its weight, so that those which begin with the same choices
    fill an interval. A draw is a point on what is left of the line.
    """

    cdef Weighing weighing
    cdef object random
    cdef dict drawn         # by the start and the length of a sum's first interval: how much of it is gone
    cdef list path          # those intervals that the last walk entered
    cdef object left, point, start, length

    def __init__(self, Meter meter not None, Weighing weighing not None, random):
        self.meter, self.circuit, self.weighing, self.random = meter, weighing.circuit, weighing, random
        self.drawn, self.path, self.left, self.length = {}, [], weighing.count(), 0

    cdef int begin(self) except -1 nogil:
        with gil:
            for interval in self.path:
                self.drawn[interval] = self.drawn.get(interval, 0) + self.length
            self.left, self.path, self.length = self.left - self.length, [], 0
            if self.left:
                self.point, self.start, self.length = self.random.randrange(self.left), 0, self.weighing.count()
            return self.left > 0

    cdef int choose(self, int number) except -1 nogil:
        cdef Big part = self.weighing.value(self.circuit.gates[number].first), total = self.weighing.value(number)
        self.meter.spend(200)
        with gil:
            first = self.length * big_to_python(&part) // big_to_python(&total)
            if first == self.length:
                return False
            remaining = first - self.drawn.get((self.start, first), 0)
            if self.point < remaining:
                self.path.append((self.start, first))
                self.length = first
                return False
            self.point, self.start, self.length = self.point - remaining, self.start + first, self.length - first
            return True


@cython.final
cdef class Listing(Walker):
    """Every model once: the choices at the sums count up, like the digits of a number."""

    cdef vector[uint8_t] choices
    cdef size_t used
    cdef bint has_begun

    def __init__(self, Meter meter not None, Circuit circuit not None):
        self.meter, self.circuit = meter, circuit

    cdef int begin(self) except -1 nogil:
        self.used = 0
        if not self.has_begun:
            self.has_begun = True
            return self.circuit.root != FALSE_GATE
        while not self.choices.empty() and self.choices.back():
            self.choices.pop_back()
        if not self.choices.empty():
            self.choices[self.choices.size() - 1] = True
        return not self.choices.empty()

    cdef int choose(self, int number) except -1 nogil:
        if self.used == self.choices.size():
            self.choices.push_back(False)
        self.used += 1
        return self.choices[self.used - 1]
