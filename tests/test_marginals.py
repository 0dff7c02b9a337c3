"""Marginals by each way of finding them, against enumeration."""

import math
from collections import Counter

import forced
import formulas
import oracle
import pytest
from test_projection import favour

import exactmc
from exactmc.base.options import Options, Tuning
from exactmc.formula import TASKS
from exactmc.marginals import race
from exactmc.schedule import question_policy
from exactmc.schedule.forms import DLCP, GUIDED, SETS, TABLES


def by_enumeration(clauses, n, assume=(), show=None, weights=None):
    models = oracle.models([*clauses, *([x] for x in assume)], n, show)
    values = {model: math.prod((weights or {}).get(x, 1) for x in model) for model in models}
    variables = range(1, n + 1) if show is None else sorted(show)
    return sum(values.values()), {v: sum(value for model, value in values.items() if v in model) for v in variables}


def totals_over_cases(task, number, change=lambda options: options):
    totals = Counter()
    for seed in range(number):
        rng, clauses, n, arguments = formulas.seeded(f"marginals {seed}", task, 6, 12)
        assume = formulas.signed(rng, rng.sample(range(1, n + 1), rng.choice((0, 0, 1, 2))))
        session = forced.session(clauses, n, change(forced.random_options(rng)), **arguments)
        total, marginals = session.marginals(assume)
        assert (total, marginals) == by_enumeration(clauses, n, assume, **arguments), seed
        assert list(marginals) == sorted(marginals) and {type(x) for x in marginals.values()} <= {type(total)}
        assert not session.monitor.lanes
        totals.update(session.monitor.stats())
    return totals


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("style", [GUIDED, DLCP])
def test_a_tape_through_kernels_and_truth_tables(task, style, monkeypatch):
    favour(style, monkeypatch)
    monkeypatch.setattr(question_policy, "marginals_turn", lambda *_: 10**9)
    totals = totals_over_cases(
        task, 250 if task == "pwmc" else 120, lambda options: options._replace(kernelize="always")
    )
    assert totals["tape_kernels"] > 20 and totals["truth_tables"] > 20 and totals["cache_hits"] > 10
    assert not totals["marginal_counts"]


@pytest.mark.parametrize("task", ["mc", "wmc"])
def test_a_pass_through_joins(task, monkeypatch):
    favour(TABLES, monkeypatch)
    assert totals_over_cases(task, 150, lambda options: options._replace(heuristic="auto"))["backward_joins"] > 50


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("style", [GUIDED, SETS])
def test_eliminated_variables_are_kept_in_blocks_or_take_a_count_each(task, style, monkeypatch):
    favour(style, monkeypatch)
    monkeypatch.setattr(question_policy, "marginals_turn", lambda *_: 0)
    monkeypatch.setattr(question_policy, "_LEAST_BLOCK", 2)
    monkeypatch.setattr(race, "shares_of_free_gates", lambda *_: {})
    totals = totals_over_cases(task, 120, lambda options: options._replace(preprocess=True))
    assert totals["marginal_counts"] > 10 and totals["marginal_blocks"] > 2 and totals["tape_nodes"]


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("ticks", [600, 10**6])
def test_gates_on_free_variables_get_diagrams(task, ticks, monkeypatch):
    monkeypatch.setattr(question_policy, "marginals_turn", lambda *_: 0)
    monkeypatch.setattr(question_policy, "cone_ticks", lambda *_: ticks)
    monkeypatch.setattr(formulas, "FAMILIES", (formulas.circuit, formulas.linear, formulas.one_way))

    def simplifying(options):
        return options._replace(preprocess=True, tuning=options.tuning._replace(first_budget=10**6))

    assert totals_over_cases(task, 200, simplifying)["free_gates"] > 5


@pytest.mark.parametrize("task", TASKS)
def test_the_two_ways_in_turns(task):
    assert totals_over_cases(task, 80)["tape_nodes"] > 100


def test_a_tape_that_does_not_fit_leaves_the_work_to_counts():
    clauses = formulas.queens(6)
    session = forced.session(clauses, 36, Options(heuristic="dlcp", preprocess=False, tuning=Tuning(tape_bytes=0)))
    assert session.marginals(())[1] == exactmc.Counter(clauses).marginals()
    assert session.monitor.stats()["marginal_counts"] > 20


def test_all_marginals_cost_a_few_counts():
    counting, asking = (exactmc.Counter(formulas.hard(50, seed=2)) for _ in range(2))
    total, marginals = counting.count(), asking.marginals()
    assert asking.stats["ticks"] < 5 * counting.stats["ticks"]
    assert all(marginals[v] + counting.count([-v]) == total for v in (1, 25, 50))


def test_the_one_count_yields_to_counts_that_are_sure_to_end():
    tuning = Tuning(first_budget=10)
    turns = [question_policy.marginals_turn(*facts, tuning) for facts in ((0, 0, 0), (100, 1000, 0), (100, 1000, 2000))]
    assert turns == [100, 3000, 1000]
