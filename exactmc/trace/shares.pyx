"""Each variable's share of a circuit's count, in floating point. No weight may be negative.

Nothing is subtracted, so each step adds a relative error of about 1e-16. The exponents are kept apart from the doubles,
so no number is ever 0 by rounding.
"""

from libc.math cimport frexp, ldexp, nextafter

# A double that is scaled down by more bits than this is 0.
cdef long long MOST_BITS = 1100

cdef struct Wide:   # mantissa * 2 ** exponent
    double mantissa
    long long exponent


cdef inline Wide wide(double mantissa, long long exponent) noexcept nogil:
    cdef int more = 0
    mantissa = frexp(mantissa, &more)
    return Wide(mantissa, exponent + more)


cdef inline Wide wide_sum(Wide a, Wide b) noexcept nogil:
    if b.mantissa == 0 or a.mantissa == 0:
        return a if b.mantissa == 0 else b
    if a.exponent < b.exponent:
        a, b = b, a
    return wide(a.mantissa + ldexp(b.mantissa, max(b.exponent - a.exponent, -MOST_BITS)), a.exponent)


cdef inline Wide wide_product(Wide a, Wide b) noexcept nogil:
    return wide(a.mantissa * b.mantissa, a.exponent + b.exponent)


cdef Wide wide_from(number) except *:
    shift = max(number.bit_length() - 64, 0)
    return wide(float(number >> shift), shift)


cdef double share_of(Wide true, Wide false) noexcept:
    """It is 0 or 1 only if one of the two is 0."""
    if true.mantissa == 0 or false.mantissa == 0:
        return true.mantissa != 0
    cdef Wide total = wide_sum(true, false)
    cdef double share = ldexp(true.mantissa / total.mantissa, max(true.exponent - total.exponent, -MOST_BITS))
    return min(max(share, nextafter(0, 1)), nextafter(1, 0))


def rounded_shares(Meter meter not None, Circuit circuit not None, weights):
    """`weights` are as for a Weighing, and the circuit has only sums and products. None if its count is 0."""
    cdef vector[Wide] values, adjoints
    cdef Wide one = wide(1, 0), factor
    cdef Gate gate
    cdef int number
    meter.require(2 * sizeof(Wide) * <size_t>circuit.size)
    values.reserve(circuit.size)
    values.push_back(Wide(0, 0))
    values.push_back(one)
    for positive, negative in paced(weights):
        values.push_back(wide_from(positive))
        values.push_back(wide_from(negative))
    with nogil:
        for number in range(circuit.first_inner, circuit.size):
            gate = circuit.gates[number]
            if gate.kind == SUM:
                values.push_back(wide_sum(values[gate.first], values[gate.second]))
            else:
                values.push_back(wide_product(values[gate.first], values[gate.second]))
            meter.spend(5)
        adjoints.assign(circuit.size, Wide(0, 0))
        adjoints[circuit.root] = one
        for number in range(circuit.root, circuit.first_inner - 1, -1):
            gate = circuit.gates[number]
            factor = adjoints[number] if gate.kind == SUM else wide_product(adjoints[number], values[gate.second])
            adjoints[gate.first] = wide_sum(adjoints[gate.first], factor)
            factor = adjoints[number] if gate.kind == SUM else wide_product(adjoints[number], values[gate.first])
            adjoints[gate.second] = wide_sum(adjoints[gate.second], factor)
            meter.spend(10)
        for number in range(FIRST_LEAF, circuit.first_inner):
            adjoints[number] = wide_product(adjoints[number], values[number])
    if values[circuit.root].mantissa == 0:
        return None
    return [share_of(adjoints[number], adjoints[number + 1]) for number in range(FIRST_LEAF, circuit.first_inner, 2)]
