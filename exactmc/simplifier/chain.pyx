"""Turns long clauses into chains of OR gates, in the order of the variables' numbers, which encoders give bit by bit.

A test of whole words, such as their equality, then runs beside the carries of a comparison or a sum, and adds one
variable to each bag instead of a word. Where the clause is a wide gate's, the chain replaces its binary clauses too,
which would put the output in all of those bags. The new variables have no origin: simplify no further after this.
"""

from libcpp.unordered_set cimport unordered_set


def chain_long_clauses(Problem problem not None, int longest, int most_links):
    """A copy with a chain for each longer clause. None if there is none, or if they have too many literals."""
    cdef Cnf cnf = problem.cnf
    cdef unordered_set[uint64_t] binaries, replaced
    cdef vector[Lit] outputs, inputs  # `outputs` is by clause
    cdef int num_links = 0, i, k
    cdef Lit link
    for i in range(cnf.count()):
        num_links += cnf.size(i) if cnf.size(i) > longest else 0
    if not 0 < num_links <= most_links:
        return None
    problem = problem.copy()
    with nogil:
        problem.cnf.reset(cnf.num_vars)
        for i in range(cnf.count()):
            if cnf.size(i) == 2:
                binaries.insert(pair_key(cnf.clause(i)[0], cnf.clause(i)[1]))
            problem.meter.spend(20)
        outputs.assign(cnf.count(), NONE)
        for i in range(cnf.count()):
            if cnf.size(i) > longest:
                outputs[i] = output_of(cnf.clause(i), cnf.size(i), &binaries, problem.meter)
            for k in range(0 if outputs[i] == NONE else cnf.size(i)):
                replaced.insert(pair_key(outputs[i] ^ 1, cnf.clause(i)[k] ^ 1))
        for i in range(cnf.count()):
            if cnf.size(i) > longest:
                continue
            if cnf.size(i) != 2 or not replaced.count(pair_key(cnf.clause(i)[0], cnf.clause(i)[1])):
                problem.cnf.add(cnf.clause(i), cnf.size(i))
        for i in range(cnf.count()):
            if cnf.size(i) <= longest:
                continue
            inputs.clear()
            for k in range(cnf.size(i)):
                if cnf.clause(i)[k] != outputs[i]:
                    inputs.push_back(cnf.clause(i)[k])
            link = inputs[0]
            for k in range(1, <int>inputs.size() - 1):
                link = add_or(problem, link, inputs[k])
            if outputs[i] == NONE:
                problem.cnf.add_binary(link, inputs.back())
            else:
                define_or(problem, outputs[i] ^ 1, link, inputs.back())
    return problem


cdef inline uint64_t pair_key(Lit a, Lit b) noexcept nogil:
    return <uint64_t>min(a, b) << 32 | max(a, b)


cdef Lit output_of(const Lit* lits, int size, unordered_set[uint64_t]* binaries, Meter meter) except -2 nogil:
    """A literal of the clause that excludes each of the others, and so is true just if they are all false; or NONE."""
    cdef int i, k
    for i in range(size):
        for k in range(size):
            meter.spend(10)
            if k != i and not binaries.count(pair_key(lits[i] ^ 1, lits[k] ^ 1)):
                break
        else:
            return lits[i]
    return NONE
