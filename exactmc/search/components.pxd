cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from exactmc.formula.native cimport NONE, Lit, Var
from exactmc.base.native cimport Meter

cdef struct Component:
    size_t start        # in the store: its variables, its clauses' handles, then its binary clauses in pairs
    int num_vars
    int num_clauses
    int num_binaries
    bint has_model      # the solver's `model` satisfies it
    size_t key_start
    uint32_t key_size
    uint64_t hash

cdef struct Mark:       # the heights of the three stacks
    size_t components
    size_t store
    size_t keys

cdef enum:
    FREE = 0            # the code of an open variable that a split left in no clause

cdef struct Sizes:
    int num_vars
    int num_clauses
    int num_binaries

cdef struct Class:      # of connected variables, while they are being found
    Var next            # the members form a ring
    int size
    int component


@cython.final
cdef class Components:
    cdef Meter meter
    cdef vector[Component] stack
    cdef int* store
    cdef size_t store_top, store_capacity
    cdef vector[uint64_t] keys
    cdef size_t keys_top
    cdef int num_free                   # of the last split: the counted, unweighted variables in no open clause

    cdef int mask_vars                  # up to this many open variables, each has a bit

    cdef Sizes left                     # the rest is scratch: what a split has found open
    cdef vector[Class] classes
    cdef vector[Var] open_vars
    cdef vector[int] open_clauses
    cdef vector[Var] witnesses          # by open clause: one of its open variables
    cdef vector[Lit] open_binaries
    cdef vector[size_t] cursors

    cdef size_t allocate(self, size_t size) except? 0 nogil
    cdef int push_whole(self, Scope scope) except -1 nogil
    cdef int split(self, Scope scope, Component parent) except -1 nogil
    cdef int connect_by_labels(self, Scope scope, const Component* parent) except -1 nogil
    cdef int connect_by_masks(self, Scope scope, const Component* parent) except -1 nogil
    cdef void set_free(self, Scope scope, Var var) noexcept nogil
    cdef int deal(self, size_t first) except -1 nogil

    cdef inline const Var* variables(self, const Component* component) noexcept nogil:
        return self.store + component.start

    cdef inline const int* handles(self, const Component* component) noexcept nogil:
        return self.store + component.start + component.num_vars

    cdef inline const Lit* binaries(self, const Component* component) noexcept nogil:
        return self.store + component.start + component.num_vars + component.num_clauses

    cdef inline Key key(self, const Component* component) noexcept nogil:
        return Key(&self.keys[component.key_start], component.key_size, component.hash)

    cdef inline Mark mark(self) noexcept nogil:
        return Mark(self.stack.size(), self.store_top, self.keys_top)

    cdef inline int release(self, Mark mark) except -1 nogil:
        self.stack.resize(mark.components)
        self.store_top = mark.store
        self.keys_top = mark.keys
        return 0


cdef inline bint is_free(Scope scope, Var var) noexcept nogil:
    """Whether the last split left an open variable of its parent in no clause."""
    return scope.codes[2 * var] == FREE


cdef inline bint has_weights(Scope scope, Components components, const Component* component) noexcept nogil:
    cdef int i
    for i in range(0 if scope.plain else component.num_vars):
        if scope.variables[components.variables(component)[i]].weight != NONE:
            return True
    return False
