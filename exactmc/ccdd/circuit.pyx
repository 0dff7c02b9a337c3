"""A smooth circuit of sums and products, and its exact queries. Every gate but the false one has a model."""

cimport cython
from libc.stdint cimport uint8_t

from exactmc.base.limits import paced, require
from exactmc.base.native cimport Rng, big_from_python, big_limbs, big_mul
from exactmc.sampling.native cimport Batch

cdef enum:
    FALSE_GATE = 0
    TRUE_GATE = 1
    FIRST_LEAF = 2  # then the positive and the negative literal of each variable in turn

cdef struct Gate:
    size_t start    # of its inputs
    int size
    int variable    # that a sum decides, or 0
    bint is_sum     # of two inputs; else it is a product, or a leaf


@cython.final
cdef class Circuit:
    cdef vector[int] variables
    cdef vector[Gate] gates     # inputs come before their gates
    cdef vector[int] inputs
    cdef int first_inner
    cdef readonly int root

    def __init__(self, variables):
        require((4 + 2 * sizeof(Gate)) * len(variables))
        self.variables = variables
        self.first_inner = FIRST_LEAF + 2 * self.variables.size()
        self.gates.assign(self.first_inner, Gate(0, 0, 0, False))

    def __len__(self):
        return self.gates.size()

    def __getitem__(self, int number):
        """Its kind as in c2d's format, its literal or the variable that it decides, and its inputs."""
        cdef Gate gate = self.gates.at(number)
        if FIRST_LEAF <= number < self.first_inner:
            return "L", self.variables[(number - FIRST_LEAF) >> 1] * (-1 if number & 1 else 1), []
        inputs = [self.inputs[gate.start + k] for k in range(gate.size)]
        return "O" if gate.is_sum or number == FALSE_GATE else "A", gate.variable, inputs

    cdef int add_sum(self, int first, int second, int variable) except -1 nogil:
        if first == FALSE_GATE or second == FALSE_GATE:
            return first + second
        self.gates.push_back(Gate(self.inputs.size(), 2, variable, True))
        self.inputs.push_back(first)
        self.inputs.push_back(second)
        return self.gates.size() - 1

    cdef int add_product(self, const vector[int]* factors) except -1 nogil:
        cdef size_t start = self.inputs.size(), k
        cdef int only = TRUE_GATE
        for k in range(factors.size()):
            if factors[0][k] == FALSE_GATE:
                self.inputs.resize(start)
                return FALSE_GATE
            if factors[0][k] != TRUE_GATE:
                only = factors[0][k]
                self.inputs.push_back(only)
        if self.inputs.size() < start + 2:
            self.inputs.resize(start)
            return only
        if self.gates.size() >= MAX_NODES:
            with gil:
                raise MemoryError
        self.gates.push_back(Gate(start, self.inputs.size() - start, 0, False))
        return self.gates.size() - 1

    cdef int fill(self, Batch batch, int model, const Big* values, Rng rng, vector[uint8_t]* choices) except -1 nogil:
        """One model. At each sum it draws by the values, or without a generator takes the next of the choices."""
        cdef vector[int] pending
        cdef size_t used = 0
        cdef const int* inputs
        cdef int number
        pending.push_back(self.root)
        while not pending.empty():
            number = pending.back()
            pending.pop_back()
            inputs = self.inputs.data() + self.gates[number].start
            if number < self.first_inner:
                if number >= FIRST_LEAF:
                    batch.set(self.variables[(number - FIRST_LEAF) >> 1] - 1, model, number & 1)
            elif not self.gates[number].is_sum:
                pending.insert(pending.end(), inputs, inputs + self.gates[number].size)
            elif rng is not None:
                pending.push_back(inputs[rng.draw(&values[inputs[1]], &values[number])])
            else:
                if used == choices.size():
                    choices.push_back(0)
                pending.push_back(inputs[choices[0][used]])
                used += 1
        return 0


@cython.final
cdef class Weighing:
    """A circuit's exact values, given the integer weights of each variable's two literals."""

    cdef Meter meter
    cdef Circuit circuit
    cdef BigStack values, scratch

    def __init__(self, Meter meter not None, Circuit circuit not None, weights):
        self.meter, self.circuit, self.values, self.scratch = meter, circuit, BigStack(), BigStack()
        big_set_word(self.values.push(), 0)
        big_set_word(self.values.push(), 1)
        meter.require(3 * sizeof(Big) * circuit.gates.size())
        self.values.items.reserve(circuit.gates.size())
        for weight in paced(weights):
            big_from_python(self.values.push(), weight)
        if self.values.size != <size_t>circuit.first_inner:
            raise ValueError("the weights are not those of this circuit")
        with nogil:
            self.go_forwards()

    def count(self):
        return big_to_python(&self.values.items[self.circuit.root])

    def marginals(self):
        """In the order of the circuit's variables."""
        cdef BigStack adjoints = BigStack()
        cdef int leaf
        with nogil:
            self.go_backwards(adjoints)
        leaves = paced(range(FIRST_LEAF, self.circuit.first_inner, 2))
        return [big_to_python(&adjoints.items[leaf]) * big_to_python(&self.values.items[leaf]) for leaf in leaves]

    def sample(self, Batch batch not None, Rng rng not None):
        """The count must be positive, and no weight negative."""
        cdef int model
        with nogil:
            for model in range(batch.size):
                self.circuit.fill(batch, model, self.values.items.data(), rng, NULL)
                self.meter.spend(20 * self.circuit.variables.size())

    cdef int go_forwards(self) except -1 nogil:
        cdef const int* inputs
        cdef Big* value
        cdef size_t number
        cdef int k
        for number in range(self.circuit.first_inner, self.circuit.gates.size()):
            value, inputs = self.values.push(), self.circuit.inputs.data() + self.circuit.gates[number].start
            if self.circuit.gates[number].is_sum:
                big_add(value, &self.values.items[inputs[0]], &self.values.items[inputs[1]])
            else:
                for k in range(self.circuit.gates[number].size):
                    self.scratch.multiply(0, &self.values.items[inputs[k]])
                big_set(value, self.scratch.product(0))
            self.meter.spend(self.circuit.gates[number].size * 10 + big_limbs(value))
        return 0

    cdef int go_backwards(self, BigStack adjoints) except -1 nogil:
        """An input of a product gains the product of what is before it and of what is after it."""
        cdef const Big* values = self.values.items.data()
        cdef const int* inputs
        cdef Big* before
        cdef Big* after
        cdef int number, size, k
        cdef bint is_sum
        self.meter.require(3 * sizeof(Big) * self.circuit.gates.size())
        adjoints.items.reserve(self.circuit.gates.size())
        for number in range(<int>self.circuit.gates.size()):
            big_set_word(adjoints.push(), number == self.circuit.root)
        for number in range(self.circuit.root, self.circuit.first_inner - 1, -1):
            size = self.circuit.gates[number].size if adjoints.items[number].size else 0
            inputs = self.circuit.inputs.data() + self.circuit.gates[number].start
            is_sum = self.circuit.gates[number].is_sum
            while self.scratch.size < <size_t>size + 2:
                self.scratch.push()
                self.meter.spend(10)
            before, after = self.scratch.items.data(), &self.scratch.items[size + 1]
            big_set(before, &adjoints.items[number])
            big_set_word(after, 1)
            for k in range(size - 1):
                big_mul(before + k + 1, before + k, &values[<int>TRUE_GATE if is_sum else inputs[k]])
                self.meter.spend(10 + big_limbs(before + k))
            for k in range(size - 1, -1, -1):
                big_mul(before + k, before + k, after)
                big_add(&adjoints.items[inputs[k]], &adjoints.items[inputs[k]], before + k)
                if not is_sum:
                    big_mul(after, after, &values[inputs[k]])
                self.meter.spend(20 + 2 * big_limbs(before + k))
        self.scratch.size = 0
        return 0


@cython.final
cdef class Listing:
    """Every model once: the choices at the sums count up, like the digits of a number."""

    cdef Circuit circuit
    cdef vector[uint8_t] choices
    cdef bint is_done

    def __init__(self, Circuit circuit not None):
        self.circuit, self.is_done = circuit, circuit.root == FALSE_GATE

    def fill(self, Batch batch not None):
        """The batch shrinks if there are too few."""
        cdef int found = 0
        while found < batch.size and not self.is_done:
            self.circuit.fill(batch, found, NULL, None, &self.choices)
            found += 1
            while not self.choices.empty() and self.choices.back():
                self.choices.pop_back()
            self.is_done = self.choices.empty()
            if not self.is_done:
                self.choices[self.choices.size() - 1] = 1
        batch.size = found
