"""Independent answers that several test modules compare with."""

import math
from collections import Counter

import oracle

from exactmc.simplifier.lift import Lift


def by_enumeration(clauses, n, assume=(), show=None, weights=None):
    models = oracle.models([*clauses, *([x] for x in assume)], n, show)
    values = {model: math.prod((weights or {}).get(x, 1) for x in model) for model in models}
    variables = range(1, n + 1) if show is None else sorted(show)
    return sum(values.values()), {v: sum(value for model, value in values.items() if v in model) for v in variables}


def answer_by_enumeration(clauses, n, arguments, assume=()):
    return oracle.count(clauses, n, assume=assume) > 0, oracle.count(clauses, n, assume=assume, **arguments)


def z_score(samples, weights):
    """Of the chi-square statistic over all models, by the Wilson-Hilferty transform."""
    seen, total = Counter(samples), sum(weights.values())
    assert seen.keys() <= weights.keys()
    expected = {model: float(len(samples) * weight / total) for model, weight in weights.items()}
    statistic = sum((seen[model] - mean) ** 2 / mean for model, mean in expected.items())
    freedom = len(weights) - 1
    return ((statistic / freedom) ** (1 / 3) - 1 + 2 / (9 * freedom)) / math.sqrt(2 / (9 * freedom))


def lifted_count(formula, problem, subtracting=()):
    """By enumeration, which also checks that the support tells the counted models apart."""
    if problem.unsatisfiable:
        return 0
    lift = Lift(formula, problem.record)
    weights = {sign * v: int(w) for v, pair in lift.weights.items() for sign, w in zip((1, -1), pair, strict=True)}
    weights |= {sign * v: -sign for v in subtracting for sign in (1, -1)}
    clauses, n = problem.cnf.clauses(), problem.cnf.num_vars
    support, counted = problem.variables(), problem.variables(defined=True)
    assert oracle.count(clauses, n, support) == oracle.count(clauses, n, counted)
    return int(oracle.count(clauses, n, counted, weights)) * lift.ask([]).scale


def read_nnf(path, n):
    kinds, arcs = {}, {}
    for words in map(str.split, path.read_text().splitlines()):
        if words[0] in "oatf":
            kinds[int(words[1])] = words[0]
        else:
            arcs.setdefault(int(words[0]), []).append((int(words[1]), [int(x) for x in words[2:-1]]))

    def table(node):
        result = oracle.truth_table([], n) if kinds[node] in "at" else 0
        for child, literals in arcs.get(node, []):
            part = table(child) & oracle.truth_table([[x] for x in literals], n)
            assert kinds[node] == "a" or not result & part
            result = result & part if kinds[node] == "a" else result | part
        return result

    return table(1)
