cimport cython

# A symbol has three limbs: the address of its circuit; its gate, with the number of its variables above that; and 0.
# The zero marks it as no real number, and a complex one of that length has nothing where the gate is.
cdef enum:
    SYMBOL_LIMBS = 3


@cython.final
cdef class Symbol:
    cdef readonly Circuit circuit
    cdef int gate
    cdef Limb num_vars


cdef void big_set_gate(Big* target, Circuit circuit, int gate, Limb num_vars) noexcept nogil


cdef inline int gate_of(const Big* value) noexcept nogil:
    """0 if it is no symbol."""
    return <int>value.limbs[1] if value.size == SYMBOL_LIMBS and value.limbs[2] == 0 else 0
