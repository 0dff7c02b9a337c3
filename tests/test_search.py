"""Counts against enumeration, closed forms and each other."""

import csv
import math
import random
import sys
from collections import Counter
from fractions import Fraction

import forced
import formulas
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactmc
from exactmc.formula import TASKS
from exactmc.options import HEURISTICS, KERNELIZE_MODES, Options


@pytest.mark.parametrize("heuristic", HEURISTICS)
@pytest.mark.parametrize("mode", KERNELIZE_MODES)
@pytest.mark.parametrize("task", TASKS)
def test_small_formulas_with_thresholds_forced_low(task, mode, heuristic):
    totals, depth = Counter(), 0
    for seed in range(150):
        rng, clauses, n, arguments = formulas.seeded(f"{seed} {mode} {heuristic}", task, 8, 19 if task == "mc" else 13)
        session = forced.session(
            clauses, n, forced.random_options(rng, kernelize=mode, heuristic=heuristic), **arguments
        )
        answer = session.answer()
        assert answer.count == oracle.count(clauses, n, **arguments), seed
        assert answer.satisfiable == (oracle.count(clauses, n) > 0), seed
        totals.update(stats := session.monitor.stats())
        depth = max(depth, stats["kernel_depth"])
    assert totals["conflicts"] and totals["cache_hits"] and totals["oracle_calls"]
    assert (totals["kernelizations"] > 0) == (mode != "never")
    assert depth > 1 or mode != "always"


@pytest.mark.parametrize("mode", KERNELIZE_MODES)
@pytest.mark.parametrize("task", TASKS)
def test_medium_formulas_with_a_tiny_cache(task, mode):
    totals, depth = Counter(), 0
    for seed in range(60):
        rng = random.Random(f"{seed} {mode}")
        n = rng.randint(30, 48)
        clauses = rng.choice(formulas.FAMILIES)(rng, n)
        arguments = formulas.random_task(rng, n, task, (1, 2, -3, Fraction(1, 3)))
        try:
            expected = oracle.count_by_sweep(clauses, n, **arguments)
        except oracle.TooHard:
            continue
        options = forced.random_options(rng, kernelize=mode, preprocess=False)
        session = forced.session(
            clauses, n, options._replace(tuning=options.tuning._replace(cache_bytes=0)), **arguments
        )
        assert session.answer().count == expected, seed
        totals.update(stats := session.monitor.stats())
        depth = max(depth, stats["kernel_depth"])
    assert totals["evictions"] and totals["conflicts"] and totals["truth_tables"]
    assert depth > 1 or mode == "never"


def test_the_two_oracles_agree():
    for seed in range(100):
        _, clauses, n, arguments = formulas.seeded(seed, TASKS[seed % 4], 4, 10)
        assert oracle.count(clauses, n, **arguments) == oracle.count_by_sweep(clauses, n, **arguments, max_states=10**6)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.lists(st.integers(-6, 6).filter(bool), max_size=5), max_size=12), st.booleans())
def test_untidy_clauses(clauses, preprocess):
    assert exactmc.count(clauses, 7, preprocess=preprocess) == oracle.count(clauses, 7)


def fibonacci(n):
    a, b = 0, 1
    for _ in range(n):
        a, b = b, a + b
    return a


N = 5000
CLOSED_FORMS = {
    "nothing": ([], 1),
    "an empty clause": ([[1, 2], []], 0),
    "queens": (formulas.queens(8), 92),
    "injections": (formulas.pigeons(5, 9), math.perm(9, 5)),
    "too many pigeons": (formulas.pigeons(7, 6), 0),
    "grid": (formulas.grid(8), 660647962955),
    "chain": ([[-v, v + 1] for v in range(1, N)], N + 1),
    "path": ([[v, v + 1] for v in range(1, N)], fibonacci(N + 2)),
    "star": ([[1, v] for v in range(2, N + 1)], 2 ** (N - 1) + 1),
    "many components": ([[v, v + 1] for v in range(1, N, 2)], 3 ** (N // 2)),
    "one long clause": ([list(range(1, N + 1))], 2**N - 1),
    "not all equal": ([list(range(1, N + 1)), list(range(-N, 0))], 2**N - 2),
    "parities": ([c for v in range(1, 599, 2) for c in formulas.xor([v, v + 1, v + 2])], 2**300),
}


@pytest.mark.parametrize("preprocess", [True, False])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name, preprocess):
    clauses, expected = CLOSED_FORMS[name]
    assert exactmc.count(clauses, preprocess=preprocess) == expected


def test_a_search_as_deep_as_the_formula():
    options = Options("never", "dlcp", False, forced.LOW._replace(longest_clause=10**6))
    session = forced.session([range(1, 3001)], 3000, options)
    assert session.answer().count == 2**3000 - 1
    assert session.monitor.stats()["decisions"] >= 2999


@pytest.mark.parametrize("seed", range(25))
def test_large_formulas_split_on_a_variable_and_survive_renaming(seed):
    rng = random.Random(seed)
    n = rng.randint(100, 200)
    model = set(formulas.signed(rng, range(1, n + 1)))
    clauses = [clause for clause in formulas.FAMILIES[seed % 4](rng, n) if model.intersection(clause)]
    x = rng.randint(1, n)
    total = exactmc.count(clauses, n)
    assert total > 0
    high = exactmc.count([*clauses, [x]], n, kernelize="always", preprocess=False)
    assert high + exactmc.count([*clauses, [-x]], n, kernelize="never") == total
    assert exactmc.count(formulas.renamed(rng, clauses, n), n, kernelize="paper", heuristic="minfill") == total


def test_the_same_input_gives_the_same_run():
    counters = [exactmc.Counter(formulas.hard(50)) for _ in range(2)]
    assert counters[0].count() == counters[1].count()
    first, second = ({**counter.stats, "seconds": 0} for counter in counters)
    assert first == second
    assert first["decisions"] > 1000


def test_quick_instances_of_the_corpus(shared):
    csv.field_size_limit(sys.maxsize)
    with open(shared / "corpus" / "manifest.tsv") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["ganak"].startswith(("0.0", "0.1", "0.2"))]
    assert {row["task"] for row in rows} >= {"mc", "wmc", "pwmc"}
    for row in rows:
        count = exactmc.count(exactmc.read(shared / "corpus" / row["file"]))
        assert (
            float(count) == pytest.approx(float(row["count"])) if row["task"] == "wmc" else str(count) == row["count"]
        )
