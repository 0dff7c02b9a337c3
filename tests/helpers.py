"""Formulas, readers and seeded cases that several test modules share."""

import io
import itertools
import math
import random
import warnings
from fractions import Fraction

import forced
import formulas
import oracle

import exactmc
from exactmc import Formula
from exactmc.base.limits import Limits
from exactmc.base.native import Meter
from exactmc.formula import literals_of
from exactmc.order.native import Graph
from exactmc.simplifier.lift import unevenly_weighted
from exactmc.simplifier.native import Problem

PLENTY = 10**9


def problem_of(formula):
    return Problem(Meter(Limits()), literals_of(formula), formula.show, unevenly_weighted(formula))


TEXT = "c three clauses\np cnf 5 3\n1 -2 0\n2 3 -4 0\n-1 4 0\n"


def read(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return exactmc.read(io.BytesIO(data.encode() if isinstance(data, str) else data), **options)


PARITY = [[-1, -2, 3], [-1, 2, -3], [1, -2, -3], [1, 2, 3], [-1, -4], [1, 4], [-2, -5], [2, 5]]


def graph_of(clauses):
    problem = problem_of(Formula(clauses))
    return Graph(problem.meter, problem.cnf), problem.meter


WEIGHTS = (1, 1, 2, 3, Fraction(3, 4))


def sampling_cases(task, count):
    """Formulas of 8 to 150 models, with each model's weight."""
    for seed in itertools.count():
        rng, clauses, n, _ = formulas.seeded(seed, "mc", 9, 14)
        arguments = formulas.random_task(rng, n, task, WEIGHTS)
        models = oracle.models(clauses, n, arguments.get("show"))
        weights = {m: math.prod(arguments.get("weights", {}).get(x, 1) for x in m) for m in models}
        if 8 <= len(models) <= 150 and sum(weights.values()) < 2000 * min(weights.values()):
            yield rng, clauses, n, arguments, weights
            if not (count := count - 1):
                return


def symmetric_after_decisions(rng, n):
    """Clauses that hold the last variable or its negation break the symmetry, until that is decided."""
    clauses = rng.choice((formulas.symmetric, formulas.symmetric, formulas.crowded))(rng, n)
    spoiler = rng.choice((n, -n))
    return clauses + [[spoiler, *formulas.signed(rng, rng.sample(range(1, n), 2))] for _ in range(rng.randint(0, 3))]


def forced_cases(lever, task, number, weights=(0, 2, -3, Fraction(1, 3))):
    for seed in range(number):
        rng = random.Random(f"{seed} {task} {lever}")
        n = rng.randint(8, 14)
        options = forced.random_options(rng, preprocess=False, heuristic="dlcp")
        tuning = options.tuning._replace(bit_ticks=0, truth_table_vars=rng.choice((0, 0, 3)))
        if lever == "twins":
            clauses, tuning = symmetric_after_decisions(rng, n), tuning._replace(twin_stake=0, symmetry=True)
        else:
            clauses, tuning = rng.choice(formulas.FAMILIES)(rng, n), forced.with_subproblems(tuning, rng)
        arguments = formulas.random_task(rng, n, task, weights)
        if lever == "twins" and seed % 3:  # most random tasks would leave no symmetry
            few = {x: rng.choice(weights) for x in (n, -n)}
            arguments = {name: range(rng.choice((1, 1, 5)), n + 1) if name == "show" else few for name in arguments}
        yield seed, rng, clauses, n, arguments, options._replace(tuning=tuning)


def colourings_of_a_chordal_graph(vertices, colours, clique):
    """Each vertex after the first clique is joined to an earlier clique, so it has a fixed number of colours left."""
    rng, rows = random.Random(0), [range(v * colours + 1, (v + 1) * colours + 1) for v in range(vertices)]
    edges, cliques = list(itertools.combinations(rows[:clique], 2)), [rows[:clique]]
    for row in rows[clique:]:
        neighbours = rng.choice(cliques)
        edges += [(row, other) for other in neighbours]
        cliques.append([row, *rng.sample(neighbours, clique - 1)])
    clauses = [clause for row in rows for clause in (list(row), *formulas.at_most_one(row))]
    clauses += [[-a, -b] for first, second in edges for a, b in zip(first, second, strict=True)]
    return clauses, math.perm(colours, clique) * (colours - clique) ** (vertices - clique)
