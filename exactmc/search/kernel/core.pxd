cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from exactmc.base.native cimport BigStack, Meter
from exactmc.formula.native cimport Cnf, Lit, Var
from exactmc.simplifier.native cimport Partition, Subsumer


@cython.final
cdef class Kernelizer:
    cdef Meter meter
    cdef Components components
    cdef BigStack weights
    cdef Cnf root                   # clause i of it has the name i + 1
    cdef readonly Cache names       # by content, of clauses and of merged weights
    cdef int last_name
    cdef Partition classes          # the prime equivalences of the last kernel
    cdef Subsumer subsumer
    cdef UnusedGates unused
    cdef bint drops_gates
    cdef int dropped                # the variables of unused gates in the last kernel
    cdef Cnf clauses, lemmas, spare
    cdef vector[Var] numbers        # by variable of the outer scope: the core's, or NONE
    cdef vector[uint64_t] content
    cdef vector[int64_t] named

    cdef int detect(self, Scope outer, const Component* component, Scope core) except -1 nogil
    cdef int construct_core(self, Scope outer, const Component* component, Scope core) except -1 nogil
    cdef int drop_gates(self, Scope core) except -1 nogil
    cdef int extract(self, Scope outer, const Component* component, Scope core) except -1 nogil
    cdef int extract_lemmas(self, Scope outer, Lit lit) except -1 nogil
    cdef int load(self, Scope outer, const Component* component, Scope core) except -1 nogil
    cdef int merge_variable(self, Scope core, Var var, Lit image) except -1 nogil
    cdef int name_clause(self, Scope scope, const Lit* lits, int size, int name) except -1 nogil
    cdef int name_weights(self, Scope core, Var var) except -1 nogil
    cdef int name_content(self, int name) except -1 nogil
