"""The exact values of a circuit's gates under integer weights, and the marginals that follow from them."""

cimport cython

from exactmc.base.limits import paced
from exactmc.base.native cimport (
    CONSTANT, FIRST_LEAF, PRODUCT, SUM, TALLY, TRUE_GATE, Gate, Tally, big_add, big_compare, big_from_python, big_limbs,
    big_mul, big_set, big_set_word, big_to_python
)

# Past this many limbs in the shorter factor, a product's cost for each limb of the longer one hardly grows.
cdef int SCHOOLBOOK_LIMBS = 100


cdef inline long long product_ticks(const Big* a, const Big* b) noexcept nogil:
    cdef long long longer = max(big_limbs(a), big_limbs(b))
    return 10 + longer * min(big_limbs(a), big_limbs(b), SCHOOLBOOK_LIMBS) // 4


@cython.final
cdef class Weighing:
    def __init__(self, Meter meter not None, Circuit circuit not None, weights, Arithmetic arithmetic=COUNTING):
        """`weights` has a pair for each of the circuit's variables: for its positive and its negative literal."""
        cdef int number
        self.meter, self.circuit, self.arithmetic, self.scratch = meter, circuit, arithmetic, BigStack()
        meter.require((sizeof(Number) + sizeof(Limb)) * <size_t>circuit.size)
        self.numbers.reserve(circuit.size)
        self.limbs.reserve(circuit.size)
        cdef Big* value = self.scratch.push()
        for number in range(FIRST_LEAF):
            big_set_word(value, number == TRUE_GATE and arithmetic != CHEAPEST)
            self.keep(value)
        for pair in paced(weights):
            for weight in pair:
                big_from_python(value, weight)
                self.keep(value)
        if self.numbers.size() != <size_t>circuit.first_inner:
            raise ValueError("the weights are not those of this circuit")
        with nogil:
            for number in range(circuit.first_inner, circuit.size):
                self.weigh(number)

    def without(self, Meter meter not None, leaves):
        """With the weight 0 for some leaves, given by their places among all. Only the gates above them are weighed."""
        cdef Weighing other = Weighing.__new__(Weighing)
        cdef const Gate* gates = self.circuit.gates
        cdef int number
        other.meter, other.circuit, other.base, other.scratch = meter, self.circuit, self, BigStack()
        other.scratch.push()
        meter.require(4 * <size_t>self.circuit.size)
        other.places.resize(self.circuit.size)
        other.numbers.assign(2, Number(0, 0))
        for leaf in leaves:
            other.places[FIRST_LEAF + leaf] = 1
        cdef int* places = other.places.data()
        with nogil:
            for number in range(self.circuit.first_inner, self.circuit.size):
                if places[gates[number].first] | places[gates[number].second]:
                    places[number] = other.weigh(number)
        return other

    def count(self):
        cdef Big value = self.value(self.circuit.root)
        return big_to_python(&value)

    def marginals(self, Meter meter not None):
        """For each of the circuit's variables, the count with it true."""
        cdef BackwardPass backwards = BackwardPass(meter, self)
        with nogil:
            backwards.run()
        return (backwards.flow(leaf) for leaf in paced(range(FIRST_LEAF, self.circuit.first_inner, 2)))

    cdef int keep(self, const Big* value) except -1 nogil:
        """Returns its place."""
        if self.limbs.size() + big_limbs(value) > self.limbs.capacity():
            self.meter.require(sizeof(Limb) * self.limbs.size())
        self.numbers.push_back(Number(self.limbs.size(), value.size))
        self.limbs.insert(self.limbs.end(), value.limbs, value.limbs + big_limbs(value))
        return self.numbers.size() - 1

    cdef int weigh(self, int number) except -1 nogil:
        """Returns the place of the gate's value."""
        cdef Gate gate = self.circuit.gates[number]
        cdef Big* result = &self.scratch.items[0]
        if gate.kind == CONSTANT:
            with gil:
                big_from_python(result, self.circuit.constants[gate.first])
            return self.keep(result)
        if gate.kind == TALLY:
            big_set_word(result, self.circuit.tallies[gate.first].models)
            return self.keep(result)
        cdef Big first = self.value(gate.first), second = self.value(gate.second)
        if gate.kind == SUM and self.arithmetic != COUNTING:
            big_set(result, &first if (big_compare(&first, &second) > 0) == (self.arithmetic == HEAVIEST) else &second)
        elif gate.kind == SUM or self.arithmetic == CHEAPEST:
            big_add(result, &first, &second)
        else:
            big_mul(result, &first, &second)
        self.meter.spend(product_ticks(&first, &second) if gate.kind == PRODUCT else 8 + big_limbs(result) // 2)
        return self.keep(result)


@cython.final
cdef class BackwardPass:
    """A gate's adjoint is what the count gains for each unit that the gate gains.

    A literal's adjoint times its weight is the count with it true. Nothing is divided, so weights may be 0 or cancel.
    """

    cdef Meter meter
    cdef Weighing weighing
    cdef Circuit circuit
    cdef BigStack adjoints      # the first is scratch
    cdef vector[int] places     # by gate: that of its adjoint, or 0 while it has none
    cdef vector[int] unused     # places

    def __init__(self, Meter meter, Weighing weighing):
        self.meter, self.weighing, self.circuit, self.adjoints = meter, weighing, weighing.circuit, BigStack()
        meter.require(4 * <size_t>self.circuit.size)
        self.places.resize(self.circuit.size)
        self.adjoints.push()
        big_set_word(self.adjoint(self.circuit.root), 1)

    cdef object flow(self, int leaf):
        cdef Big weight = self.weighing.value(leaf)
        cdef Big* adjoint = self.adjoint(leaf)
        big_mul(&self.adjoints.items[0], adjoint, &weight)
        return big_to_python(&self.adjoints.items[0])

    cdef Big* adjoint(self, int gate) except NULL nogil:
        """Pointers to the others no longer hold."""
        if not self.places[gate]:
            if self.unused.empty():
                self.unused.push_back(self.adjoints.size)
                self.adjoints.push()
            self.places[gate] = self.unused.back()
            self.unused.pop_back()
            big_set_word(&self.adjoints.items[self.places[gate]], 0)
        return &self.adjoints.items[self.places[gate]]

    cdef int pass_on(self, int source, int target, Big factor) except -1 nogil:
        if factor.size == 0 or (target < self.circuit.first_inner and target & 1):  # nobody asks for a negative literal
            return 0
        cdef Big* total = self.adjoint(target)
        cdef Big* term = &self.adjoints.items[self.places[source]]
        self.meter.spend(product_ticks(term, &factor))
        if factor.size != 1 or factor.limbs[0] != 1:
            big_mul(&self.adjoints.items[0], term, &factor)
            term = &self.adjoints.items[0]
        big_add(total, total, term)
        return 0

    cdef int run(self) except -1 nogil:
        cdef Gate gate
        cdef Tally tally
        cdef int number, k
        for number in range(self.circuit.root, self.circuit.first_inner - 1, -1):
            if not self.places[number]:
                continue
            gate = self.circuit.gates[number]
            if gate.kind == SUM:
                self.pass_on(number, gate.first, self.weighing.value(TRUE_GATE))
                self.pass_on(number, gate.second, self.weighing.value(TRUE_GATE))
            elif gate.kind == PRODUCT:
                self.pass_on(number, gate.first, self.weighing.value(gate.second))
                self.pass_on(number, gate.second, self.weighing.value(gate.first))
            for k in range(gate.first + 1, gate.second if gate.kind == TALLY else 0):
                tally = self.circuit.tallies[k]
                self.pass_on(number, tally.leaf, Big(0, tally.models != 0, &tally.models))
            self.unused.push_back(self.places[number])
        return 0
