"""Writes long clauses as small OR gates: as balanced trees, or as chains.

The new variables are defined, so the count stays. They have no origin: simplify no further after this.
"""

from libcpp.unordered_map cimport unordered_map
from libcpp.unordered_set cimport unordered_set
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from exactmc.formula.native cimport DEFINED, HIDDEN, NONE, Cnf, Lit

# Chains are tried if the long clauses have up to this many literals for each allowed link, as they may share some.
cdef size_t LITERALS_PER_LINK = 4


def split_long_clauses(Problem problem not None, int longest):
    """A problem with no longer clause: this one, or a copy with trees.

    A clause of n literals is a clique of n variables, and costs the search n decisions of n steps each.
    """
    cdef vector[Lit] outputs
    if not long_literals(problem.cnf, longest):
        return problem
    return with_gates(problem, longest, &outputs, NULL, False, False)


def chain_long_clauses(Problem problem not None, int longest, int most_links, bint by_number):
    """A copy with a chain for each longer clause. None if there is none, or if that takes too many links.

    A test of whole words, such as their equality, then runs beside the carries of a comparison or a sum, and adds one
    variable to each bag instead of a word. Where the clause is a wide gate's, the chain replaces its binary clauses
    too, which would put the output in all of those bags. The links follow the other clauses, or else the numbering.
    The literals that several long clauses share come first, so that their chains share those links.
    """
    cdef Cnf cnf = problem.cnf
    cdef unordered_set[uint64_t] binaries, replaced
    cdef vector[Lit] outputs
    cdef int i, k
    if not 0 < long_literals(cnf, longest) <= LITERALS_PER_LINK * most_links:
        return None
    with nogil:
        problem.meter.require(48 * <size_t>cnf.count())
        for i in range(cnf.count()):
            if cnf.size(i) == 2:
                binaries.insert(pair_key(cnf.clause(i)[0], cnf.clause(i)[1]))
            problem.meter.spend(20)
        for i in range(cnf.count()):
            if cnf.size(i) > longest:
                outputs.push_back(output_of(cnf.clause(i), cnf.size(i), &binaries, problem.meter))
                for k in range(0 if outputs.back() == NONE else cnf.size(i)):
                    replaced.insert(pair_key(outputs.back() ^ 1, cnf.clause(i)[k] ^ 1))
    problem = with_gates(problem, longest, &outputs, &replaced, True, by_number)
    return problem if problem.cnf.num_vars - cnf.num_vars <= most_links else None


cdef size_t long_literals(Cnf cnf, int longest) noexcept:
    cdef size_t total = 0
    cdef int i
    for i in range(cnf.count()):
        total += cnf.size(i) if cnf.size(i) > longest else 0
    return total


cdef Problem with_gates(
    Problem source, int longest, vector[Lit]* outputs, unordered_set[uint64_t]* replaced, bint chains, bint by_number
):
    """For chains, `outputs` has that of each long clause's gate or NONE, and `replaced` those gates' binary clauses."""
    cdef Problem problem = source.copy()
    cdef Cnf cnf = source.cnf
    cdef vector[Lit] layer
    cdef vector[pair[int64_t, Lit]] ranked
    cdef vector[int] ranks, starts, uses  # `uses` is by literal: its long clauses
    cdef unordered_map[uint64_t, Lit] gates  # by their inputs
    cdef int done = 0, i, k, _walk
    cdef Lit output, lit
    with nogil:
        problem.cnf.reset(cnf.num_vars)
        uses.assign(2 * cnf.num_vars, 0)
        for i in range(cnf.count()):
            for k in range(cnf.size(i) if chains and cnf.size(i) > longest else 0):
                uses[cnf.clause(i)[k]] += 1
            if cnf.size(i) == 2 and chains and replaced.count(pair_key(cnf.clause(i)[0], cnf.clause(i)[1])):
                continue
            if cnf.size(i) <= longest:
                problem.cnf.add(cnf.clause(i), cnf.size(i))
        for i in range(cnf.num_vars):
            starts.push_back(i)
        ranks = starts
        for _walk in range(0 if by_number else 2):  # the second starts where the first ended, at an end of the graph
            rank_by_distance(problem.cnf, &starts, &ranks, problem.meter)
        for i in range(cnf.count()):
            if cnf.size(i) <= longest:
                continue
            output, done = outputs[0][done] if chains else NONE, done + 1
            ranked.clear()
            for k in range(cnf.size(i)):
                lit = cnf.clause(i)[k]
                if lit != output:
                    ranked.push_back(pair[int64_t, Lit](ranks[lit >> 1] - (<int64_t>uses[lit] << 32), lit))
            sort(ranked.begin(), ranked.end())
            layer.clear()
            for k in range(<int>ranked.size()):
                layer.push_back(ranked[k].second)
            join_to_two(problem, &layer, &gates if chains else NULL)
            if output == NONE:
                problem.cnf.add_binary(layer[0], layer[1])
            else:
                define_or(problem, output ^ 1, layer[0], layer[1])
    return problem


cdef int join_to_two(Problem problem, vector[Lit]* layer, unordered_map[uint64_t, Lit]* links) except -1 nogil:
    """Replace the literals by two of which one is true just if one of them is: as a chain, if there are `links`."""
    cdef Lit* lits = layer.data()
    cdef int size = layer.size(), k
    cdef uint64_t key
    for k in range(1, size - 1 if links else 0):
        key = pair_key(lits[0], lits[k])
        lits[0] = links[0][key] if links.count(key) else add_or(problem, lits[0], lits[k])
        links[0][key], lits[1] = lits[0], lits[size - 1]
    while size > 2 and not links:
        for k in range(0, size, 2):
            lits[k // 2] = add_or(problem, lits[k], lits[k + 1]) if k + 1 < size else lits[k]
        size = (size + 1) // 2
    layer.resize(2)
    return 0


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


cdef int rank_by_distance(Cnf cnf, vector[Var]* starts, vector[int]* ranks, Meter meter) except -1 nogil:
    """Breadth first through the clauses, so that a gate joins literals that are close and adds little width.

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
        for k in range(cnf.size(i)):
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
