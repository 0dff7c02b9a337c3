"""Decompositions, with goatd and without, and the tables that are joined along them."""

import itertools
import random
import subprocess
import sys
from types import SimpleNamespace

import forced
import formulas
import oracle
import pytest
from gmpy2 import fib
from helpers import graph_of, problem_of

from exactmc import Formula, LimitReached
from exactmc.base.limits import Limits
from exactmc.base.options import Options
from exactmc.base.system import memory_in_use
from exactmc.order import goatd_process
from exactmc.order.native import Decomposition, Graph, min_fill
from exactmc.order.portfolio import Portfolio, _from_goatd, elimination_order
from exactmc.schedule.lanes.tables import TABLES
from exactmc.simplifier.lift import Lift
from exactmc.tables.native import Tables, join_ticks


def fills_and_width(graph, order):
    """By naive elimination: for each step, the chosen vertex's fill and the least there was."""
    around = {v: set() for v in range(graph.num_vertices)}
    for a, b in graph.edges():
        around[a].add(b)
        around[b].add(a)
    steps, width = [], 0
    for vertex in order:
        fill = {v: sum(b not in around[a] for a, b in itertools.combinations(around[v], 2)) for v in around}
        steps.append((fill[vertex], min(fill.values())))
        width = max(width, len(around[vertex]))
        for other in around[vertex]:
            around[other] = (around[other] | around[vertex]) - {other, vertex}
        del around[vertex]
    assert not around
    return steps, width


@pytest.mark.parametrize("seed", range(20))
def test_min_fill_is_greedy_and_its_width_true(seed):
    graph, _ = graph_of(formulas.random_cnf(random.Random(seed), 30))
    order = min_fill(graph, 10**9, seed % 3)
    steps, width = fills_and_width(graph, order)
    assert all(chosen == least for chosen, least in steps)
    assert Decomposition(graph, order).width == width


def test_min_fill_is_greedy_on_a_graph_too_large_for_a_matrix():
    rng, size = random.Random(1), 12
    names = [v for start in range(1, 9000, 120) for v in rng.sample(range(start, start + 120), 120)]
    blocks = [names[start : start + size] for start in range(0, len(names), size)]
    pairs = [[*itertools.pairwise(range(size)), *(rng.sample(range(size), 2) for _ in range(size))] for _ in blocks]
    graph, _ = graph_of([[block[a], block[b]] for block, edges in zip(blocks, pairs, strict=True) for a, b in edges])
    steps = {vertex + 1: step for step, vertex in enumerate(min_fill(graph, 10**9))}
    for block, edges in zip(blocks, pairs, strict=True):
        part = SimpleNamespace(num_vertices=size, edges=edges.copy)
        order = sorted(range(size), key=[steps[v] for v in block].__getitem__)
        assert all(chosen == least for chosen, least in fills_and_width(part, order)[0])


def test_a_long_path_is_cut_at_its_centroids():
    graph, _ = graph_of([[v, v + 1] for v in range(1, 20_000)])
    tree = Decomposition(graph, min_fill(graph, 10**9))
    assert tree.width == 1 and tree.height < 40


def portfolio_of(clauses):
    return Portfolio(problem_of(Formula(clauses)), 10**9)


@pytest.mark.parametrize("installed", [True, False])
def test_the_portfolio(installed, monkeypatch):
    if installed:
        pytest.importorskip("goatd")
    else:
        monkeypatch.setitem(sys.modules, "goatd", None)
    alone, beside, together = (portfolio_of(formulas.grid(10)) for _ in range(3))
    first, graph = together.best.cost, together.graph
    extra = len(list(beside.orders(10**8, True, None))) - len(list(alone.orders(10**8, False, None)))
    assert extra == (2 if installed else 0)
    together.improve(10**8, use_goatd=True)
    assert together.best.cost < first and together.best.width == fills_and_width(graph, together.best.order)[1]


@pytest.fixture
def children(monkeypatch):
    """The processes that goatd is run in."""
    pytest.importorskip("goatd")
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    return started


WHEEL = [(0, v) for v in range(1, 6000)] + [(v, v + 1) for v in range(1, 5999)]  # goatd takes a gigabyte for it


def test_goatd_ends_with_the_count(children):
    class Impatient(Limits):
        def check(self):
            raise LimitReached

    with pytest.raises(LimitReached):
        goatd_process.decompose(Impatient(), 6000, WHEEL, order="flowcutter", steps=10**6)
    assert [child.returncode for child in children] == [-9]


def test_goatd_is_stopped_at_the_memory_limit(children):
    limits = Limits(None, memory_in_use()[1] + (100 << 20))
    assert goatd_process.decompose(limits, 6000, WHEEL, order="flowcutter", steps=1000) is None
    assert [child.returncode for child in children] == [-9]


@pytest.mark.unchecked
def test_a_hub_is_kept_from_goatd(children):
    graph, meter = graph_of([[a + 1, b + 1] for a, b in WHEEL])
    meter.limits = Limits(None, memory_in_use()[1] + (100 << 20))
    [(_, order)] = _from_goatd(0, meter, graph, order="flowcutter", steps=1000)
    assert order[-1] == 0 and sorted(order) == list(range(6000)) and Decomposition(graph, order).width <= 4


def test_flowcutter_gets_the_steps_of_whole_iterations(monkeypatch):
    calls = []
    monkeypatch.setattr(goatd_process, "is_installed", lambda: True)
    monkeypatch.setattr(goatd_process, "decompose", lambda *_, **arguments: calls.append(arguments))
    portfolio = portfolio_of(formulas.grid(30))
    portfolio.improve(10**8, use_goatd=True)
    one_iteration = int((900 * 2 * 1740) ** 0.5 / 50)
    assert portfolio.flow_iterations > 1 and calls[-1]["steps"] == portfolio.flow_iterations * one_iteration


def test_a_decomposition_as_an_order():
    graph, _ = graph_of([[1, 2, 3], [3, 4], [2, 5], [6, 7]])
    order = elimination_order([[2, 3], [0, 1, 2], [1, 4], [5, 6]], [(0, 1), (1, 2)])
    assert fills_and_width(graph, order)[1] == 2


@pytest.mark.parametrize("task", ["mc", "wmc"])
def test_tables_under_any_order_and_pauses(task):
    pauses = 0
    for seed in range(500):
        rng, clauses, n, arguments = formulas.seeded(seed, task, 6, 12)
        formula = Formula(clauses, n, **arguments)
        problem = problem_of(formula)
        if problem.unsatisfiable:
            continue
        graph, lift = Graph(problem.meter, problem.cnf), Lift(formula, problem.record)
        order = rng.sample(range(graph.num_vertices), rng.randint(0, graph.num_vertices))
        tables = Tables(problem, lift.weights, Decomposition(graph, order), 1 << 30, seed % 2 == 1)
        while not (result := tables.run(rng.choice((0, 100, 10_000)))):
            pauses += 1
        assert result[0] == (oracle.count(clauses, n) > 0), seed
        assert result[1] * lift.ask([]).scale == oracle.count(clauses, n, **arguments), seed
    assert pauses > 1000


def test_a_long_formula_is_counted_by_tables_in_linear_work():
    ticks = []
    for n in (20_000, 200_000):  # both so long that balanced joins pay
        session = forced.session([[v, v + 1] for v in range(1, n)], n, Options())
        assert session.answer().count == fib(n + 2) and session.main.winner.strategy.style == TABLES
        ticks.append(session.main.winner.ticks)
    assert ticks[1] < 10.5 * ticks[0]


@pytest.mark.parametrize(("width", "n", "is_balanced"), [(1, 100_000, True), (5, 40_000, False)])
def test_joins_are_balanced_only_where_that_is_less_work(width, n, is_balanced):
    problem = problem_of(Formula([[v, v + 1, v + width] for v in range(1, n - width + 1)]))
    graph = Graph(problem.meter, problem.cnf)
    tree = Decomposition(graph, min_fill(graph, 10**9))
    assert (join_ticks(problem, {}, tree, True) < join_ticks(problem, {}, tree, False)) == is_balanced
    before = problem.meter.ticks
    assert Tables(problem, {}, tree, 1 << 30, is_balanced).run(10**10)
    assert not Tables(problem, {}, tree, 1 << 30, not is_balanced).run(problem.meter.ticks - before)


def test_tables_give_up_at_their_memory():
    problem = problem_of(Formula(formulas.grid(10)))
    graph = Graph(problem.meter, problem.cnf)
    tables = Tables(problem, {}, Decomposition(graph, min_fill(graph, 10**9)), 2000, False)
    assert tables.run(10**9) is None and tables.given_up
