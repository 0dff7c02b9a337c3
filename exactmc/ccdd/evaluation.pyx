"""A circuit's values and gradients in floating point, for a batch of weightings at a time."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, exp, log1p

from exactmc.search.native cimport HAS_AVX2, IN_AVX2

cdef enum:
    BLOCK = 8  # the weightings that go through the circuit together. Their values for one gate are one cache line

cdef struct Lanes:  # a number for each weighting of a block. The compiler turns the loops over them into vector code
    double[8] of


cdef inline Lanes plus(Lanes a, Lanes b) noexcept nogil:
    cdef int i
    for i in range(8):
        a.of[i] += b.of[i]
    return a


cdef inline Lanes times(Lanes a, Lanes b) noexcept nogil:
    cdef int i
    for i in range(8):
        a.of[i] *= b.of[i]
    return a


@cython.final
cdef class Doubles:
    """A view of a contiguous array."""

    cdef Py_buffer buffer
    cdef double* data

    def __cinit__(self, array, bint is_written):
        PyObject_GetBuffer(array, &self.buffer, PyBUF_WRITABLE if is_written else PyBUF_SIMPLE)
        self.data = <double*>self.buffer.buf

    def __dealloc__(self):
        PyBuffer_Release(&self.buffer)


def evaluate(Meter meter not None, Circuit circuit not None, size_t num_vars, bint in_logs, weights, results):
    """`weights` are two arrays [batch, num_vars]. `results` are an array [batch], and perhaps two for the gradients."""
    cdef Evaluator evaluator = Evaluator(meter, circuit, num_vars, in_logs, weights, results)
    cdef size_t batch = len(results[0]), block
    with nogil:
        for block in range((batch + BLOCK - 1) // BLOCK):
            evaluator.run(BLOCK * block, min(batch - BLOCK * block, <size_t>BLOCK))


@cython.final
cdef class Evaluator:
    cdef Meter meter
    cdef Circuit circuit
    cdef size_t num_vars
    cdef bint in_logs, has_gradients
    cdef list arrays
    cdef double* weights[2]
    cdef double* results[3]
    cdef vector[double] values, adjoints    # a block for each gate

    def __init__(self, Meter meter, Circuit circuit, size_t num_vars, bint in_logs, weights, results):
        self.meter, self.circuit, self.num_vars, self.in_logs = meter, circuit, num_vars, in_logs
        self.has_gradients = len(results) > 1
        self.arrays = [Doubles(array, False) for array in weights] + [Doubles(array, True) for array in results]
        for i in range(2):
            self.weights[i] = (<Doubles>self.arrays[i]).data
        for i in range(len(results)):
            self.results[i] = (<Doubles>self.arrays[2 + i]).data
        meter.require(16 * BLOCK * <size_t>circuit.size)
        self.values.resize(BLOCK * <size_t>circuit.size)

    cdef int run(self, size_t first, size_t count) except -1 nogil:
        cdef size_t row, cell, i
        cdef int leaf
        cdef double zero = -INFINITY if self.in_logs else 0, one = not self.in_logs
        for i in range(BLOCK):
            self.values[BLOCK * FALSE_GATE + i] = zero
            self.values[BLOCK * TRUE_GATE + i] = one
            row = (first + min(i, count - 1)) * self.num_vars
            for leaf in range(FIRST_LEAF, self.circuit.first_inner):
                cell = row + self.circuit.variables[(leaf - FIRST_LEAF) >> 1] - 1
                self.values[BLOCK * <size_t>leaf + i] = self.weights[leaf & 1][cell]
        if self.has_gradients:
            self.adjoints.assign(self.values.size(), 0)
            for i in range(BLOCK):
                self.adjoints[BLOCK * <size_t>self.circuit.root + i] = 1
        if self.in_logs:
            self.pass_in_logs()
        elif HAS_AVX2:
            IN_AVX2(self.pass_plainly())
        else:
            self.pass_plainly()
        for i in range(count):
            self.results[0][first + i] = self.values[BLOCK * <size_t>self.circuit.root + i]
            for leaf in range(FIRST_LEAF, self.circuit.first_inner if self.has_gradients else 0):
                cell = (first + i) * self.num_vars + self.circuit.variables[(leaf - FIRST_LEAF) >> 1] - 1
                self.results[1 + (leaf & 1)][cell] = self.adjoints[BLOCK * <size_t>leaf + i]
        return self.meter.spend(8 * <size_t>self.circuit.size + 16 * <size_t>self.circuit.first_inner)

    cdef int pass_plainly(self) noexcept nogil:
        """Forwards, and for gradients backwards. Nothing is divided, so a weight may be 0."""
        cdef Lanes* values = <Lanes*>self.values.data()
        cdef Lanes* adjoints = <Lanes*>self.adjoints.data()
        cdef Gate gate
        cdef int number
        for number in range(self.circuit.first_inner, self.circuit.size):
            gate = self.circuit.gates[number]
            if gate.kind == SUM:
                values[number] = plus(values[gate.first], values[gate.second])
            else:
                values[number] = times(values[gate.first], values[gate.second])
        for number in range(self.circuit.root if self.has_gradients else 0, self.circuit.first_inner - 1, -1):
            gate = self.circuit.gates[number]
            if gate.kind == SUM:
                adjoints[gate.first] = plus(adjoints[gate.first], adjoints[number])
                adjoints[gate.second] = plus(adjoints[gate.second], adjoints[number])
            else:
                adjoints[gate.first] = plus(adjoints[gate.first], times(adjoints[number], values[gate.second]))
                adjoints[gate.second] = plus(adjoints[gate.second], times(adjoints[number], values[gate.first]))
        return 0

    cdef void pass_in_logs(self) noexcept nogil:
        """An adjoint is then the share of the total weight that passes through its gate."""
        cdef double* values = self.values.data()
        cdef double* shares = self.adjoints.data()
        cdef Gate gate
        cdef double a, b
        cdef size_t number, at, source, i
        cdef int k
        for number in range(self.circuit.first_inner, self.circuit.size):
            gate = self.circuit.gates[number]
            for i in range(BLOCK):
                a, b = values[BLOCK * <size_t>gate.first + i], values[BLOCK * <size_t>gate.second + i]
                if gate.kind == SUM:
                    a, b = max(a, b), 0 if min(a, b) == -INFINITY else log1p(exp(min(a, b) - max(a, b)))
                values[BLOCK * number + i] = a + b
        for number in range(self.circuit.root if self.has_gradients else 0, self.circuit.first_inner - 1, -1):
            gate = self.circuit.gates[number]
            for at in range(BLOCK * number, BLOCK * number + BLOCK):
                for k in range(2 if shares[at] and values[at] != -INFINITY else 0):
                    source = BLOCK * <size_t>(gate.second if k else gate.first) + at % BLOCK
                    shares[source] += shares[at] * (exp(values[source] - values[at]) if gate.kind == SUM else 1)
