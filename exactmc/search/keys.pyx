"""A component's cache key: its variables, the names of its KEYED clauses, and the tags of merged weights.

In any scope a key means one formula: the root's clauses that lie within the variables, and the named
clauses cut down to them. A core may lack some of those root clauses, but implies them unless they are blocked.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memset


cdef inline uint8_t* put(uint8_t* out, uint32_t number) noexcept nogil:
    while number >= 128:
        out[0] = (number & 127) | 128
        out += 1
        number >>= 7
    out[0] = number
    return out + 1


cdef int pack(Components components, Scope scope, Component* component) except -1 nogil:
    """Write the key to the top of the key stack."""
    cdef size_t bound = (10 * <size_t>component.num_vars + 5 * <size_t>component.num_clauses) // 8 + 7
    if components.keys_top + bound > components.keys.size():
        components.keys.resize(components.keys_top + bound + components.keys_top // 4)
    cdef uint8_t* begin = <uint8_t*>&components.keys[components.keys_top]
    cdef const Variable* variables = scope.variables.data()
    cdef const int* clauses = scope.clauses.data()
    cdef const int* source = components.variables(component)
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

    cdef const int* handles = components.handles(component)
    cdef int* keyed = components.open_clauses.data()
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
    component.key_start = components.keys_top
    component.key_size = (out - begin + 7) // 8
    component.hash = make_key(<uint64_t*>begin, component.key_size).hash
    components.keys_top += component.key_size
    components.meter.ticks += 10 + component.num_vars + component.num_clauses // 2 + count
    return 0
