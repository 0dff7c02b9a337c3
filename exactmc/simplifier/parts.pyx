"""A formula's independent parts, each with its variables numbered anew."""

from array import array


def into_parts(Problem problem not None, int least):
    """A part for each component of at least `least` variables, and part 0 for all the others.

    Returns by DIMACS variable its part and its number there, and by part its literals, in which 0 ends a clause.
    """
    cdef Cnf cnf = problem.cnf
    cdef Partition components = Partition()
    cdef vector[uint8_t] roles = vector[uint8_t](cnf.num_vars)
    cdef vector[int] sizes = vector[int](cnf.num_vars)  # by a component's lowest variable
    cdef vector[int] parts = vector[int](cnf.num_vars + 1), numbers = parts, filled = vector[int](1)
    cdef vector[vector[int]] literals
    cdef vector[int]* own
    cdef Var var, lowest
    cdef Lit lit
    cdef int i, k
    with nogil:
        problem.meter.require(12 * (cnf.lits.size() + cnf.starts.size()) + 100 * <size_t>cnf.num_vars)
        components.reset(roles.data(), cnf.num_vars)
        for i in range(cnf.count()):
            for k in range(1, cnf.size(i)):
                components.merge(cnf.clause(i)[0] & ~1, cnf.clause(i)[k] & ~1)
            problem.meter.spend(4 * cnf.size(i))
        for var in range(cnf.num_vars):
            sizes[components.find(2 * var) >> 1] += 1
        for var in range(cnf.num_vars):
            lowest = components.find(2 * var) >> 1
            if lowest == var and sizes[var] >= least:
                parts[var + 1] = filled.size()
                filled.push_back(0)
            parts[var + 1] = parts[lowest + 1]
            filled[parts[var + 1]] += 1
            numbers[var + 1] = filled[parts[var + 1]]
        literals.resize(filled.size())
        for i in range(cnf.count()):
            own = &literals[parts[(cnf.clause(i)[0] >> 1) + 1]]
            for k in range(cnf.size(i)):
                lit = cnf.clause(i)[k]
                own.push_back(to_dimacs(2 * (numbers[(lit >> 1) + 1] - 1) + (lit & 1)))
            own.push_back(0)
    arrays = [array("i") for _ in range(literals.size())]
    for i in range(literals.size()):
        if not literals[i].empty():
            arrays[i].frombytes((<const char*>literals[i].data())[:sizeof(int) * literals[i].size()])
    return parts, numbers, arrays
