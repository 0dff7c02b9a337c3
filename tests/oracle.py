"""Counting by enumeration. It shares no code with exactmc."""

from fractions import Fraction
from functools import cache
from math import prod


@cache
def columns(n):
    """For each variable, an integer whose bit m says whether assignment m makes it true."""
    if n == 0:
        return ()
    half = 1 << (n - 1)
    return (*(column | column << half for column in columns(n - 1)), ((1 << half) - 1) << half)


def truth_table(clauses, n):
    table = everything = (1 << (1 << n)) - 1
    for clause in clauses:
        rows = 0
        for x in clause:
            rows |= columns(n)[x - 1] if x > 0 else everything ^ columns(n)[-x - 1]
        table &= rows
    return table


def models(clauses, n, show=None):
    """A set of tuples of literals, over the shown variables."""
    variables = range(1, n + 1) if show is None else sorted(set(show))
    mask = sum(1 << (v - 1) for v in variables)
    rows = {m & mask for m, bit in enumerate(reversed(bin(truth_table(clauses, n)))) if bit == "1"}
    return {tuple(v if m >> (v - 1) & 1 else -v for v in variables) for m in rows}


def count(clauses, n, show=None, weights=None, assume=()):
    clauses = [*clauses, *([x] for x in assume)]
    if show is None and weights is None:
        return truth_table(clauses, n).bit_count()
    weights = weights or {}
    return sum(Fraction(prod(weights.get(x, 1) for x in model)) for model in models(clauses, n, show))


class TooHard(Exception):
    pass


def count_by_sweep(clauses, n, show=None, weights=None, assume=(), max_states=3000):
    """Enumerates the variables in order, and merges assignments that leave the same clauses unsatisfied.

    That reaches hundreds of variables if each clause's are close. A state holds one such set of clauses
    for each way to set the hidden variables.
    """
    clauses = [*clauses, *([x] for x in assume)]
    satisfied = dict.fromkeys(range(-n, n + 1), 0)
    ending = [0] * (n + 1)
    for i, clause in enumerate(clauses):
        ending[max(map(abs, clause), default=0)] |= 1 << i
        for x in clause:
            satisfied[x] |= 1 << i
    shown = set(range(1, n + 1) if show is None else show)
    states = {} if ending[0] else {frozenset([(1 << len(clauses)) - 1]): 1}
    for v in range(1, n + 1):
        following = {}
        for state, total in states.items():
            for literals in ((v,), (-v,)) if v in shown else ((v, -v),):
                left = frozenset(s for x in literals for old in state if not (s := old & ~satisfied[x]) & ending[v])
                weight = (weights or {}).get(literals[0], 1) if v in shown else 1
                if left:
                    following[left] = following.get(left, 0) + total * weight
        states = following
        if sum(map(len, states)) > max_states:
            raise TooHard
    return sum(states.values())
