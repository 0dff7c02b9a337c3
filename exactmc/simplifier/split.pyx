"""Splits very long clauses into balanced trees of OR gates.

A clause of n literals is a clique of n variables, and costs the search n decisions of n steps each.
The new variables are defined, so the count stays. They have no origin: simplify no further after this.
"""

from libcpp.vector cimport vector

from exactmc.formula.native cimport DEFINED, HIDDEN, NONE, Cnf, Lit


def split_long_clauses(Problem problem not None, int longest):
    """A problem with no clause longer than `longest`: this one, or a new one."""
    cdef Cnf cnf = problem.cnf
    cdef vector[Lit] layer
    cdef vector[int64_t] ranked
    cdef vector[int] ranks, starts
    cdef int i, k, _walk
    for i in range(cnf.count()):
        if cnf.size(i) > longest:
            break
    else:
        return problem
    problem = problem.copy()
    with nogil:
        problem.cnf.reset(cnf.num_vars)
        for i in range(cnf.num_vars):
            starts.push_back(i)
        for _walk in range(2):  # the second walk starts where the first ended, which is an end of the graph
            rank_by_distance(cnf, longest, &starts, &ranks, problem.meter)
        for i in range(cnf.count()):
            layer.assign(cnf.clause(i), cnf.clause(i) + cnf.size(i))
            if cnf.size(i) > longest:
                ranked.clear()
                for k in range(cnf.size(i)):
                    ranked.push_back(<int64_t>ranks[layer[k] >> 1] << 32 | layer[k])
                sort(ranked.begin(), ranked.end())
                for k in range(cnf.size(i)):
                    layer[k] = ranked[k] & 0x7FFFFFFF
            while cnf.size(i) > longest and layer.size() > 2:
                for k in range(0, <int>layer.size(), 2):
                    layer[k // 2] = add_or(problem, layer[k], layer[k + 1]) if k + 1 < <int>layer.size() else layer[k]
                layer.resize((layer.size() + 1) // 2)
            problem.cnf.add(layer.data(), layer.size())
    return problem


cdef int rank_by_distance(Cnf cnf, int longest, vector[Var]* starts, vector[int]* ranks, Meter meter) except -1 nogil:
    """Breadth first through the other clauses, so that a gate joins literals that are close and adds little width.

    Each component begins at the first of its variables in `starts`, which then becomes the reverse of the walk.
    """
    cdef vector[int] heads, links, owners  # `heads` and `links` chain each variable's clauses
    cdef vector[uint8_t] is_walked
    cdef vector[Var] order
    cdef size_t done = 0
    cdef int start, place, i, k
    heads.assign(cnf.num_vars, NONE)
    is_walked.assign(cnf.count(), False)
    ranks.assign(cnf.num_vars, NONE)
    for i in range(cnf.count()):
        for k in range(cnf.size(i) if cnf.size(i) <= longest else 0):
            links.push_back(heads[cnf.clause(i)[k] >> 1])
            heads[cnf.clause(i)[k] >> 1] = owners.size()
            owners.push_back(i)
    for start in starts[0]:
        if ranks[0][start] == NONE:
            ranks[0][start] = order.size()
            order.push_back(start)
        while done < order.size():
            place = heads[order[done]]
            while place != NONE:
                i, place = owners[place], links[place]
                for k in range(0 if is_walked[i] else cnf.size(i)):
                    if ranks[0][cnf.clause(i)[k] >> 1] == NONE:
                        ranks[0][cnf.clause(i)[k] >> 1] = order.size()
                        order.push_back(cnf.clause(i)[k] >> 1)
                is_walked[i] = True
                meter.spend(8)
            done += 1
    starts.assign(order.rbegin(), order.rend())
    return 0


cdef Lit add_or(Problem problem, Lit a, Lit b) except -1 nogil:
    cdef Lit output = 2 * problem.cnf.num_vars
    problem.cnf.num_vars += 1
    problem.origins.push_back(NONE)
    problem.roles.push_back(HIDDEN if problem.roles[a >> 1] == HIDDEN or problem.roles[b >> 1] == HIDDEN else DEFINED)
    problem.frozen.push_back(False)
    problem.phases.push_back(1)
    define_or(problem, output, a, b)
    return output


cdef int define_or(Problem problem, Lit output, Lit a, Lit b) except -1 nogil:
    cdef Lit[3] clause = [a, b, output ^ 1]
    problem.cnf.add(clause, 3)
    problem.cnf.add_binary(a ^ 1, output)
    problem.cnf.add_binary(b ^ 1, output)
    return problem.meter.spend(20)
