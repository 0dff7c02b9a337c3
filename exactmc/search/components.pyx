"""Decompose: splits what the trail leaves of a component, and packs each part's cache key.

A component lists its own open clauses, so a split never looks at a clause satisfied further up. Learnt
clauses are not listed, and so join nothing.

Each literal has a 64-bit code: TRUE, FALSE, or the label of its class beside that label's complement.
The OR of a clause's codes tells at once whether it is satisfied, whether it is shortened, and whether
it joins two classes. A variable assigned further up keeps the code that it got there.
"""

cimport cython
from libc.stdint cimport uint8_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from exactmc.cnf cimport HIDDEN, NONE, Value
from exactmc.search.cache cimport make_key
from exactmc.search.scope cimport KEYED, Variable

cdef extern from *:
    const uint64_t TRUE "(1ULL << 63)"
    const uint64_t FALSE "(1ULL << 62)"
    const uint64_t LABEL "0x7FFFFFFFULL"


cdef inline uint64_t code_of(Var label) noexcept nogil:
    return <uint64_t>label | (~<uint64_t>label & LABEL) << 31


cdef inline bint joins_classes(uint64_t code) noexcept nogil:
    return (code & (code >> 31) & LABEL) != 0


cdef inline Var unite(uint64_t* codes, Class* classes, Var a, Var b) noexcept nogil:
    """Relabel the smaller of two classes, and return the label that is left."""
    if classes[a].size < classes[b].size:
        a, b = b, a
    cdef uint64_t code = codes[2 * a]
    cdef Var member = b
    while True:
        codes[2 * member] = codes[2 * member + 1] = code
        member = classes[member].next
        if member == b:
            break
    classes[a].next, classes[b].next = classes[b].next, classes[a].next
    classes[a].size += classes[b].size
    return a


cdef inline uint8_t* put(uint8_t* out, uint32_t number) noexcept nogil:
    while number >= 128:
        out[0] = (number & 127) | 128
        out += 1
        number >>= 7
    out[0] = number
    return out + 1


cdef bint is_free(Scope scope, Components components, Var var) noexcept nogil:
    """Whether the last split left an open variable of its parent in no clause."""
    return components.classes[scope.codes[2 * var] & LABEL].size == 1


@cython.final
cdef class Components:
    def __init__(self, Meter meter not None):
        self.meter = meter

    def __dealloc__(self):
        free(self.store)

    cdef size_t allocate(self, size_t size) except? 0 nogil:
        cdef size_t capacity = self.store_top + size + self.store_top // 4 + 1024
        cdef int* block
        if self.store == NULL or self.store_top + size > self.store_capacity:
            self.meter.require(4 * (capacity - self.store_top))
            block = <int*>realloc(self.store, 4 * capacity)
            if block == NULL:
                with gil:
                    raise MemoryError
            self.store = block
            self.store_capacity = capacity
        self.store_top += size
        return self.store_top - size

    cdef int push_whole(self, Scope scope) except -1 nogil:
        """Push all of a scope as if it were one component. Everything else in the scope is split from this."""
        cdef Component whole = Component(
            0, scope.present.size(), scope.handles.size(), scope.binaries.size() // 2, False, 0, 0, 0
        )
        whole.start = self.allocate(scope.present.size() + scope.handles.size() + scope.binaries.size())
        copy(<int*>self.variables(&whole), scope.present.data(), scope.present.size())
        copy(<int*>self.handles(&whole), scope.handles.data(), scope.handles.size())
        copy(<int*>self.binaries(&whole), scope.binaries.data(), scope.binaries.size())
        self.stack.push_back(whole)
        self.classes.resize(max(self.classes.size(), scope.variables.size()))
        self.open_vars.resize(max(self.open_vars.size(), scope.present.size()))
        self.open_clauses.resize(max(self.open_clauses.size(), scope.handles.size()))
        self.witnesses.resize(self.open_clauses.size())
        self.open_binaries.resize(max(self.open_binaries.size(), scope.binaries.size()))
        return 0

    cdef int split(self, Scope scope, Component parent) except -1 nogil:
        """Push the components that are left of the parent. The trail must be fully propagated."""
        cdef const Value* values = scope.solver.values.data()
        cdef const int* clauses = scope.clauses.data()
        cdef uint64_t* codes = scope.codes.data()
        cdef Class* classes = self.classes.data()
        cdef Var* open_vars = self.open_vars.data()
        cdef int* open_clauses = self.open_clauses.data()
        cdef Var* witnesses = self.witnesses.data()
        cdef Lit* open_binaries = self.open_binaries.data()
        cdef const int* source = self.variables(&parent)
        cdef int num_vars = 0, num_clauses = 0, num_binaries = 0, i, k, size, handle
        cdef size_t first = self.stack.size(), ticks = 0
        cdef const Lit* lits
        cdef uint64_t code, other
        cdef Var var, label
        cdef Lit a, b

        for i in range(parent.num_vars):
            var = source[i]
            if values[2 * var] == 0:
                codes[2 * var] = codes[2 * var + 1] = code_of(var)
                classes[var] = Class(var, 1, NONE)
                open_vars[num_vars] = var
                num_vars += 1
            else:
                codes[2 * var + (values[2 * var] < 0)] = TRUE
                codes[2 * var + (values[2 * var] > 0)] = FALSE

        source = self.binaries(&parent)
        for i in range(parent.num_binaries):
            a = open_binaries[2 * num_binaries] = source[2 * i]
            b = open_binaries[2 * num_binaries + 1] = source[2 * i + 1]
            code = codes[a] | codes[b]
            num_binaries += code < TRUE
            if joins_classes(code):
                unite(codes, classes, codes[a] & LABEL, codes[b] & LABEL)

        source = self.handles(&parent)
        for i in range(parent.num_clauses):
            handle = source[i]
            lits = clauses + (handle >> 1) + 2
            size = clauses[(handle >> 1) + 1]
            code = codes[lits[0]] | codes[lits[1]] | codes[lits[size - 1]]
            for k in range(2, size - 1):
                code |= codes[lits[k]]
            ticks += size
            label = code & LABEL
            if joins_classes(code) and code < TRUE:
                label = NONE
                for k in range(size):
                    other = codes[lits[k]]
                    if other != FALSE and <Var>(other & LABEL) != label:
                        label = <Var>(other & LABEL) if label == NONE else unite(codes, classes, label, other & LABEL)
            open_clauses[num_clauses] = handle | ((code >> 62) & KEYED)
            witnesses[num_clauses] = label
            num_clauses += code < TRUE

        self.num_free = 0
        size = 0
        for i in range(num_vars):
            var = open_vars[i]
            label = codes[2 * var] & LABEL
            if classes[label].size == 1:
                self.num_free += scope.roles[var] != HIDDEN and scope.variables[var].weight == NONE
                continue
            open_vars[size] = var
            size += 1
            if classes[label].component == NONE:
                classes[label].component = self.stack.size() - first
                self.stack.push_back(Component(0, classes[label].size, 0, 0, False, 0, 0, 0))
        self.meter.ticks += 30 + 8 * parent.num_vars + parent.num_binaries + 2 * parent.num_clauses + ticks // 2
        return self.deal(scope, first, size, num_clauses, num_binaries)

    cdef int deal(self, Scope scope, size_t first, int num_vars, int num_clauses, int num_binaries) except -1 nogil:
        """Deal the open variables and clauses out to the components from `first` up, keeping their order."""
        cdef size_t start = self.allocate(<size_t>num_vars + num_clauses + 2 * num_binaries)
        cdef int count = self.stack.size() - first, i, part
        cdef const uint64_t* codes = scope.codes.data()
        cdef const Class* classes = self.classes.data()
        cdef const Lit* pairs = self.open_binaries.data()
        cdef Component* parts = self.stack.data() + first
        cdef int* store = self.store
        if count == 1:
            parts.start = start
            parts.num_clauses = num_clauses
            parts.num_binaries = num_binaries
            copy(<int*>self.variables(parts), self.open_vars.data(), num_vars)
            copy(<int*>self.handles(parts), self.open_clauses.data(), num_clauses)
            copy(<int*>self.binaries(parts), pairs, 2 * num_binaries)
            return 0

        for i in range(num_clauses):
            part = self.witnesses[i] = classes[codes[2 * self.witnesses[i]] & LABEL].component
            parts[part].num_clauses += 1
        for i in range(num_binaries):
            parts[classes[codes[pairs[2 * i]] & LABEL].component].num_binaries += 1
        self.cursors.resize(count)
        cdef size_t* cursors = self.cursors.data()
        for part in range(count):
            cursors[part] = parts[part].start = start
            start += parts[part].num_vars + parts[part].num_clauses + 2 * parts[part].num_binaries
        for i in range(num_vars):
            part = classes[codes[2 * self.open_vars[i]] & LABEL].component
            store[cursors[part]] = self.open_vars[i]
            cursors[part] += 1
        for i in range(num_clauses):
            store[cursors[self.witnesses[i]]] = self.open_clauses[i]
            cursors[self.witnesses[i]] += 1
        for i in range(num_binaries):
            part = classes[codes[pairs[2 * i]] & LABEL].component
            store[cursors[part]] = pairs[2 * i]
            store[cursors[part] + 1] = pairs[2 * i + 1]
            cursors[part] += 2
        self.meter.ticks += 2 * (num_vars + num_clauses + num_binaries)
        return 0

    cdef int pack(self, Scope scope, Component* component) except -1 nogil:
        """Write the key: the variables, the names of the KEYED clauses, and the tags of merged weights.

        In any scope it means one formula: the root's clauses that lie within the variables, and the named
        clauses cut down to them. A core may lack some of those root clauses, but implies them.
        """
        cdef size_t bound = (10 * <size_t>component.num_vars + 5 * <size_t>component.num_clauses) // 8 + 6
        if self.keys_top + bound > self.keys.size():
            self.keys.resize(self.keys_top + bound + self.keys_top // 4)
        cdef uint8_t* begin = <uint8_t*>&self.keys[self.keys_top]
        cdef const Variable* variables = scope.variables.data()
        cdef const int* clauses = scope.clauses.data()
        cdef const int* source = self.variables(component)
        cdef int count = component.num_vars, i
        cdef uint32_t previous = variables[source[0]].origin, number
        cdef uint32_t span = variables[source[count - 1]].origin - previous
        cdef uint8_t* out = put(put(put(begin, count), previous), span)
        if span // 8 < <uint32_t>count:
            memset(out, 0, span // 8 + 1)
            for i in range(count):
                number = variables[source[i]].origin - previous
                out[number >> 3] |= 1 << (number & 7)
            out += span // 8 + 1
        else:
            for i in range(1, count):
                number = variables[source[i]].origin
                out = put(out, number - previous)
                previous = number

        cdef const int* handles = self.handles(component)
        cdef int* keyed = self.open_clauses.data()
        count = 0
        for i in range(component.num_clauses):
            keyed[count] = handles[i] >> 1
            count += handles[i] & KEYED
        previous = 0
        for i in range(count):
            number = clauses[keyed[i]]
            out = put(out, number - previous)
            previous = number
        if not scope.plain:
            out = put(out, 0)
            for i in range(component.num_vars):
                if variables[source[i]].tag:
                    out = put(out, variables[source[i]].tag)
        memset(out, 0, 8)
        component.key_start = self.keys_top
        component.key_size = (out - begin + 7) // 8
        component.hash = make_key(<uint64_t*>begin, component.key_size).hash
        self.keys_top += component.key_size
        self.meter.ticks += 10 + component.num_vars + component.num_clauses // 2 + count
        return 0


cdef inline void copy(int* target, const int* source, size_t count) noexcept nogil:
    if count:
        memcpy(target, source, count * sizeof(int))
