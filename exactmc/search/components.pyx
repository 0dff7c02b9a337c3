"""Decompose: splits what the trail leaves of a component.

A component lists its own open clauses, so a split never looks at a clause satisfied further up. Learnt
clauses are not listed, and so join nothing.

Each literal has a 64-bit code: TRUE, FALSE, or 62 bits that stand for its open variable. The OR of a
clause's codes tells at once whether it is satisfied, whether it is shortened, and what it joins.
A variable assigned further up keeps the code that it got there.
"""

cimport cython
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from exactmc.formula.native cimport HIDDEN, NONE, Value, lowest_bit, popcount

cdef extern from *:
    const uint64_t TRUE "(1ULL << 63)"
    const uint64_t FALSE "(1ULL << 62)"
    const uint64_t LABEL "0x7FFFFFFFULL"


cdef inline uint64_t code_of(Var label) noexcept nogil:
    return <uint64_t>label | (~<uint64_t>label & LABEL) << 31


cdef inline uint64_t code_of_clause(const uint64_t* codes, const Lit* lits, int size) noexcept nogil:
    cdef uint64_t code = codes[lits[0]] | codes[lits[1]] | codes[lits[size - 1]]
    cdef int k
    for k in range(2, size - 1):
        code |= codes[lits[k]]
    return code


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


@cython.final
cdef class Components:
    def __init__(self, Meter meter not None, int mask_vars):
        self.meter = meter
        self.mask_vars = min(mask_vars, 62)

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
        cdef const Var* source = self.variables(&parent)
        cdef uint64_t* codes = scope.codes.data()
        cdef Var* open_vars = self.open_vars.data()
        cdef size_t first = self.stack.size()
        cdef int num_vars = 0, i
        cdef Var var
        for i in range(parent.num_vars):
            var = open_vars[num_vars] = source[i]
            num_vars += values[2 * var] == 0
            codes[2 * var] = FALSE << (values[2 * var] > 0)
            codes[2 * var + 1] = TRUE >> (values[2 * var] > 0)
        self.num_free = 0
        self.left.num_vars = num_vars
        if num_vars <= self.mask_vars:
            self.connect_by_masks(scope, &parent)
        else:
            self.connect_by_labels(scope, &parent)
        return self.deal(first)

    cdef int connect_by_labels(self, Scope scope, const Component* parent) except -1 nogil:
        """An open literal's code is the label of its class beside that label's complement.

        So a clause's code shows whether it joins two classes, which few do.
        """
        cdef const int* clauses = scope.clauses.data()
        cdef uint64_t* codes = scope.codes.data()
        cdef Class* classes = self.classes.data()
        cdef Var* open_vars = self.open_vars.data()
        cdef int* open_clauses = self.open_clauses.data()
        cdef Var* witnesses = self.witnesses.data()
        cdef Lit* open_binaries = self.open_binaries.data()
        cdef const int* source = self.binaries(parent)
        cdef int num_vars = 0, num_clauses = 0, num_binaries = 0, i, k, size, handle
        cdef size_t first = self.stack.size(), ticks = 0
        cdef const Lit* lits
        cdef uint64_t code, other
        cdef Var var, label
        cdef Lit a, b

        for i in range(self.left.num_vars):
            var = open_vars[i]
            codes[2 * var] = codes[2 * var + 1] = code_of(var)
            classes[var] = Class(var, 1, NONE)

        for i in range(parent.num_binaries):
            a = open_binaries[2 * num_binaries] = source[2 * i]
            b = open_binaries[2 * num_binaries + 1] = source[2 * i + 1]
            code = codes[a] | codes[b]
            num_binaries += code < TRUE
            if joins_classes(code):
                unite(codes, classes, codes[a] & LABEL, codes[b] & LABEL)

        source = self.handles(parent)
        for i in range(parent.num_clauses):
            handle = source[i]
            lits = clauses + (handle >> 1) + 2
            size = clauses[(handle >> 1) + 1]
            code = code_of_clause(codes, lits, size)
            ticks += size
            label = code & LABEL
            if joins_classes(code) & (code < TRUE):
                label = NONE
                for k in range(size):
                    other = codes[lits[k]]
                    if other != FALSE and <Var>(other & LABEL) != label:
                        label = <Var>(other & LABEL) if label == NONE else unite(codes, classes, label, other & LABEL)
            open_clauses[num_clauses] = handle | ((code >> 62) & KEYED)
            witnesses[num_clauses] = label
            num_clauses += code < TRUE

        for i in range(self.left.num_vars):
            var = open_vars[i]
            label = codes[2 * var] & LABEL
            if classes[label].size == 1:
                self.set_free(scope, var)
                continue
            open_vars[num_vars] = var
            num_vars += 1
            if classes[label].component == NONE:
                classes[label].component = self.stack.size() - first
                self.stack.push_back(Component(0, classes[label].size, 0, 0, False, 0, 0, 0))
            classes[var].component = classes[label].component
        self.left = Sizes(num_vars, num_clauses, num_binaries)
        self.meter.ticks += 30 + 8 * parent.num_vars + parent.num_binaries + 2 * parent.num_clauses + ticks // 2
        return 0

    cdef int connect_by_masks(self, Scope scope, const Component* parent) except -1 nogil:
        """An open literal's code is a bit of its own, so no step needs a branch that is hard to predict.

        Each variable gathers the clauses in which it is the lowest, and hands what it has gathered on to
        the next lowest variable in there. One that has nothing to hand on is the last of its component.
        """
        cdef const int* clauses = scope.clauses.data()
        cdef uint64_t* codes = scope.codes.data()
        cdef Class* classes = self.classes.data()
        cdef Var* open_vars = self.open_vars.data()
        cdef int* open_clauses = self.open_clauses.data()
        cdef Var* witnesses = self.witnesses.data()
        cdef Lit* open_binaries = self.open_binaries.data()
        cdef const int* source = self.binaries(parent)
        cdef int num_vars = self.left.num_vars, num_clauses = 0, num_binaries = 0, i, size, handle
        cdef size_t first = self.stack.size(), ticks = 0
        cdef uint64_t[64] gathered
        cdef int[64] parts
        cdef uint64_t code, used = 0, lasts = 0
        cdef const Lit* lits
        cdef Lit a, b

        for i in range(num_vars):
            codes[2 * open_vars[i]] = codes[2 * open_vars[i] + 1] = 1ULL << i
        memset(gathered, 0, sizeof(gathered))

        for i in range(parent.num_binaries):
            a = open_binaries[2 * num_binaries] = source[2 * i]
            b = open_binaries[2 * num_binaries + 1] = source[2 * i + 1]
            code = codes[a] | codes[b]
            num_binaries += code < TRUE
            gathered[lowest_bit(code)] |= code & ((code >> 63) - 1)

        source = self.handles(parent)
        for i in range(parent.num_clauses):
            handle = source[i]
            lits = clauses + (handle >> 1) + 2
            size = clauses[(handle >> 1) + 1]
            code = code_of_clause(codes, lits, size)
            ticks += size
            gathered[lowest_bit(code)] |= code & ((code >> 63) - 1)
            open_clauses[num_clauses] = handle | ((code >> 62) & KEYED)
            witnesses[num_clauses] = lowest_bit(code)
            num_clauses += code < TRUE

        for i in range(num_vars):
            used |= gathered[i]
            code = gathered[i] = gathered[i] & ~(FALSE | 1ULL << i)
            lasts |= <uint64_t>(code == 0) << i
            gathered[lowest_bit(code | TRUE)] |= code
        used &= ~FALSE
        lasts &= used
        if lasts & (lasts - 1):
            for i in range(num_vars - 1, -1, -1):
                if (lasts >> i) & 1:
                    parts[i] = self.stack.size() - first
                    self.stack.push_back(Component(0, 0, 0, 0, False, 0, 0, 0))
                elif gathered[i]:
                    parts[i] = parts[lowest_bit(gathered[i])]
                else:
                    continue
                classes[open_vars[i]].component = parts[i]
                self.stack[first + parts[i]].num_vars += 1
            for i in range(num_clauses):
                witnesses[i] = open_vars[witnesses[i]]
        elif lasts:
            self.stack.push_back(Component(0, popcount(used), 0, 0, False, 0, 0, 0))

        code = ~used & ((1ULL << num_vars) - 1)
        if code:
            while code:
                self.set_free(scope, open_vars[lowest_bit(code)])
                code &= code - 1
            code, num_vars = used, 0
            while code:
                open_vars[num_vars] = open_vars[lowest_bit(code)]
                num_vars += 1
                code &= code - 1
        self.left = Sizes(num_vars, num_clauses, num_binaries)
        self.meter.ticks += 30 + 3 * parent.num_vars + parent.num_binaries + 2 * parent.num_clauses + ticks // 2
        return 0

    cdef void set_free(self, Scope scope, Var var) noexcept nogil:
        scope.codes[2 * var] = FREE
        self.num_free += scope.roles[var] != HIDDEN and scope.variables[var].weight == NONE

    cdef int deal(self, size_t first) except -1 nogil:
        """Deal the open variables and clauses out to the components from `first` up, keeping their order."""
        cdef int num_vars = self.left.num_vars, num_clauses = self.left.num_clauses
        cdef int num_binaries = self.left.num_binaries
        cdef size_t start = self.allocate(<size_t>num_vars + num_clauses + 2 * num_binaries)
        cdef int count = self.stack.size() - first, i, part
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
            part = self.witnesses[i] = classes[self.witnesses[i]].component
            parts[part].num_clauses += 1
        for i in range(num_binaries):
            parts[classes[pairs[2 * i] >> 1].component].num_binaries += 1
        self.cursors.resize(count)
        cdef size_t* cursors = self.cursors.data()
        for part in range(count):
            cursors[part] = parts[part].start = start
            start += parts[part].num_vars + parts[part].num_clauses + 2 * parts[part].num_binaries
        for i in range(num_vars):
            part = classes[self.open_vars[i]].component
            store[cursors[part]] = self.open_vars[i]
            cursors[part] += 1
        for i in range(num_clauses):
            store[cursors[self.witnesses[i]]] = self.open_clauses[i]
            cursors[self.witnesses[i]] += 1
        for i in range(num_binaries):
            part = classes[pairs[2 * i] >> 1].component
            store[cursors[part]] = pairs[2 * i]
            store[cursors[part] + 1] = pairs[2 * i + 1]
            cursors[part] += 2
        self.meter.ticks += 2 * (num_vars + num_clauses + num_binaries)
        return 0


cdef inline void copy(int* target, const int* source, size_t count) noexcept nogil:
    if count:
        memcpy(target, source, count * sizeof(int))
