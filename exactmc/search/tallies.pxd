cimport cython

from exactmc.base.native cimport Big, BigStack, Circuit, Limb


@cython.final
cdef class Tallies:
    cdef Circuit circuit
    cdef Components components
    cdef BigStack weights   # the search's
    cdef BigStack result

    cdef bint suit(self, Scope scope, const Component* component) noexcept nogil
    cdef const Big* of_table(self, Scope scope, const Component* component, TruthTable table) except NULL nogil
    cdef const Big* of_bits(self, Scope scope, const Component* component, BitTally tally) except NULL nogil
    cdef const Big* write(
        self, Scope scope, const Component* component, const Limb* trues, Limb total
    ) except NULL nogil
