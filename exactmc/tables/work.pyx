"""Foresees the work of joining tables, from their scopes and the lengths of their numbers.

From one end of a long tree to the other, joins add n numbers of n bits. Balanced joins meet at its centroids, so few
numbers are long. But a table then holds every cut that borders its piece: two on a path, and more where the tree forks.
"""

from libc.math cimport exp2
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from exactmc.base.complex import Complex

from exactmc.base.native cimport Symbol
from exactmc.order.native cimport Decomposition
from exactmc.simplifier.native cimport Problem

# What an assignment of a join's scope costs while its numbers are short.
cdef double TICKS_PER_TERM = 40
# Past this many limbs in the shorter factor, a product's cost for each limb of the longer one hardly grows.
cdef double SCHOOLBOOK_LIMBS = 100
# A symbol will be weighed later, often with a weight of a few decimal digits.
cdef int SYMBOL_BITS = 8


def join_ticks(Problem problem not None, weights, Decomposition tree not None, bint balanced):
    """As if every assignment of a scope made a row."""
    cdef int n = problem.cnf.num_vars, step, i, k, parent
    cdef vector[int] positions
    cdef vector[vector[int]] scopes  # by position, as are the next two
    cdef vector[float] limbs         # of a table's numbers
    cdef vector[float] longest       # of the factors that make them
    cdef vector[int]* scope
    cdef double ticks = 0, term
    problem.meter.require(100 * <size_t>n)
    place(tree, balanced, &positions)
    limbs.assign(n, 1.0 / 64)
    for variable, pair in weights.items():
        limbs[positions[variable - 1]] += max(bits_of(weight) for weight in pair) / 64.0
    with nogil:
        longest = limbs
        scopes.resize(n)
        for i in range(problem.cnf.count()):
            scope = &scopes[earliest_position(problem.cnf, i, positions.data())]
            for k in range(problem.cnf.size(i)):
                scope.push_back(positions[problem.cnf.clause(i)[k] >> 1])
        for step in range(n):
            scope = &scopes[step]
            problem.meter.spend(20 + 4 * scope.size())
            sort(scope.begin(), scope.end())
            scope.erase(unique(scope.begin(), scope.end()), scope.end())
            term = limbs[step] * (0.5 + min(<double>(limbs[step] - longest[step]), SCHOOLBOOK_LIMBS))
            ticks += exp2(scope.size()) * (TICKS_PER_TERM + term)
            if scope.size() > 1:
                parent = scope[0][1]
                scopes[parent].insert(scopes[parent].end(), scope.begin() + 1, scope.end())
                limbs[parent] += limbs[step]
                longest[parent] = max(longest[parent], limbs[step])
            scope.clear()
            scope.shrink_to_fit()
    return ticks


def bits_of(weight):
    if isinstance(weight, Symbol):
        return SYMBOL_BITS
    parts = (weight.real, weight.imag) if isinstance(weight, Complex) else (weight,)
    return sum(part.numerator.bit_length() for part in parts)
