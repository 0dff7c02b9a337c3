"""Structure that only a component of a search has: twins of a decision, and dense parts that covers race for."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import forced
import formulas
import oracle
import pytest
from test_marginals import by_enumeration
from test_projection import run_in_slices
from test_sampling import z_score

import exactmc
from exactmc.base.options import Options
from exactmc.formula import TASKS
from exactmc.parallel.native import divide
from exactmc.schedule import dense_parts
from exactmc.schedule.forms import COMPONENTS, DLCP, Strategy
from exactmc.schedule.lanes import FOREVER, SearchLane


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
            clauses, tuning = rng.choice(formulas.FAMILIES)(rng, n), forced.racing_for_parts(tuning, rng)
        arguments = formulas.random_task(rng, n, task, weights)
        if lever == "twins" and seed % 3:  # most random tasks would leave no symmetry
            few = {x: rng.choice(weights) for x in (n, -n)}
            arguments = {name: range(rng.choice((1, 1, 5)), n + 1) if name == "show" else few for name in arguments}
        yield seed, rng, clauses, n, arguments, options._replace(tuning=tuning)


def answer_by_enumeration(clauses, n, arguments, assume=()):
    return oracle.count(clauses, n, assume=assume) > 0, oracle.count(clauses, n, assume=assume, **arguments)


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("lever", ["twins", "covered_parts"])
def test_counts(lever, task):
    totals = Counter()
    for seed, rng, clauses, n, arguments, options in forced_cases(lever, task, 400):
        plan = forced.first_plan(forced.session(clauses, n, options, **arguments).main)
        answer, stats = run_in_slices(plan, Strategy(plan.form, DLCP), rng)
        assert answer == answer_by_enumeration(clauses, n, arguments), seed
        totals.update(fired=stats[lever] > 0, with_kernels=stats[lever] > 0 and stats["kernelizations"] > 0)
        totals.update(lost=stats["cover_races"] > stats["covered_parts"], turned=stats["turned_decisions"] > 0)
    assert totals["fired"] > 80 and totals["with_kernels"] > 15 and totals["turned" if lever == "twins" else "lost"] > 5


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("lever", ["twins", "covered_parts"])
def test_a_search_that_gives_branches_away(lever, task):
    """Each cube that it gives away is counted by a search that uses neither lever."""
    totals = Counter()
    for seed, rng, clauses, n, arguments, options in forced_cases(lever, task, 400):
        if lever == "covered_parts":  # a share with which they win some races after a division, but not all at once
            options = options._replace(tuning=options.tuning._replace(part_turn=30, part_share=rng.choice((30, 100))))
        plan = forced.first_plan(forced.session(clauses, n, options, **arguments).main)
        lane, cube, total, copies = SearchLane(Strategy(plan.form, DLCP), options, plan.monitor), (), 0, 1
        plain = SearchLane(Strategy(plan.form, DLCP), Options(), plan.monitor)
        while not (last := lane.run((), rng.choice((30, 300)))):
            fixed = divide(lane.search, 1, 0) if rng.random() < 0.3 else []
            for literal, other, twins in fixed:
                kept = plain.run((*cube, literal), FOREVER)
                assert all(plain.run((*cube, -literal, twin), FOREVER) == kept for twin in twins), seed
                expected = plain.run((*cube, -literal, *(-twin for twin in twins)), FOREVER)
                assert other in (None, expected), seed
                cube, total, copies = (*cube, literal), total + copies * expected[1], copies * (1 + len(twins))
            totals["repeats"] += any(a[1] is b[1] and a[1] and a[1][1] for a, b in itertools.pairwise(fixed))
        assert (total + copies * last[1]) * plan.form.ask(()).scale == oracle.count(clauses, n, **arguments), seed
        totals.update(both=bool(cube and lane.stats().get(lever)), copies=copies > 1)
    assert totals["both"] > 20 and (lever != "twins" or (totals["repeats"] and totals["copies"] > 20))


@pytest.mark.parametrize("task", ["mc", "pwmc"])
@pytest.mark.parametrize("lever", ["twins", "covered_parts"])
def test_later_questions(lever, task):
    fired = 0
    for seed, rng, clauses, n, arguments, options in forced_cases(lever, task, 80, weights=(1, 2, Fraction(1, 3))):
        session = forced.session(clauses, n, options, **arguments)
        for size in (0, 1, 2):
            assume = formulas.signed(rng, rng.sample(range(1, n + 1), size))
            assert session.answer(assume) == answer_by_enumeration(clauses, n, arguments, assume), seed
        fired += bool(session.monitor.stats().get(lever))
        assert session.marginals(()) == by_enumeration(clauses, n, **arguments), seed
        if 1 < len(models := oracle.models(clauses, n, arguments.get("show"))) < 300:
            weights = {model: math.prod(arguments.get("weights", {}).get(x, 1) for x in model) for model in models}
            drawn = [tuple(model) for batch in session.samples(3000, None, ()) for model in batch.lists()]
            assert set(drawn) <= models and z_score(drawn, weights) < 6, seed
    assert fired > 15


def test_a_race_without_memory_leaves_the_count_to_the_search(monkeypatch):
    attempts = []

    def run_out(*_):
        attempts.append(None)
        raise MemoryError

    monkeypatch.setattr(dense_parts, "Backtracker", run_out)
    assert exactmc.count(formulas.queens(9), heuristic="dlcp") == 352 and len(attempts) == 1


def test_a_count_that_cannot_be_handed_to_the_search_is_not_dropped(monkeypatch):
    """The search has given up the component's branches by then, and would go on with a part of their sum."""

    class Unconvertible(int):
        def bit_length(self):
            raise MemoryError

    usual = dense_parts.DenseParts.run_covers

    def run_covers(self):
        result = usual(self)
        return result and (result[0], Unconvertible(result[1]))

    counter = exactmc.Counter(formulas.queens(9), heuristic="dlcp")
    with monkeypatch.context() as patch, pytest.raises(exactmc.LimitReached, match="out of memory"):
        patch.setattr(dense_parts.DenseParts, "run_covers", run_covers)
        counter.count()
    assert counter.count() == 352


def test_covers_that_keep_losing_take_little_of_a_search():
    """Few pairs exclude each other in a sparse graph, so its independent sets are too many for covers."""
    rng = random.Random(0)
    clauses = [[-v for v in rng.sample(range(1, 301), 2)] for _ in range(900)]
    plan = forced.first_plan(forced.session(clauses, 300, Options(preprocess=False)).main)
    lane = SearchLane(Strategy(plan.form, DLCP), plan.options, plan.monitor)
    assert lane.run((), 10**8) is None
    assert lane.stats()["cover_races"] > 3 and 0 < lane.dense_parts.ticks < lane.ticks / 10


def in_components(rng, n):
    """Formulas on up to four runs of the variables, renamed so that the runs interleave."""
    clauses, start = [], 0
    while n - start >= 4:
        size = rng.randint(4, min(6, n - start))
        own = [
            formulas.signed(rng, rng.sample(range(1, size + 1), rng.randint(2, 3))) for _ in range(rng.randint(3, 9))
        ]
        clauses += [[x + start if x > 0 else x - start for x in clause] for clause in own]
        start += size
    return formulas.renamed(rng, clauses, n)


@pytest.mark.parametrize("task", TASKS)
def test_a_schedule_for_each_component(task):
    totals = Counter()
    for seed in range(200):
        rng, n = random.Random(f"{seed} {task} components"), 12 + seed % 5
        clauses, arguments = in_components(rng, n), formulas.random_task(rng, n, task)
        options = forced.random_options(rng, preprocess=False)
        options = options._replace(tuning=options.tuning._replace(least_component=rng.choice((2, 5))))
        plan = forced.first_plan(forced.session(clauses, n, options, **arguments).main)
        answer, _ = run_in_slices(plan, Strategy(plan.form, COMPONENTS), rng)
        assert answer == answer_by_enumeration(clauses, n, arguments), seed
        totals.update(several=plan.monitor.stats().get("components", 0) > 1, refuted=not answer[0])
    assert totals["several"] > 100 and totals["refuted"]


def beside_a_long_path(clauses, n, length=3000):
    """No two neighbours on the path are true. Returns the clauses, and the factor by which the count grows."""
    previous, factor = 1, 1
    for _ in range(length):
        previous, factor = factor, previous + factor
    return clauses + [[-v, -v - 1] for v in range(n + 1, n + length)], factor


def test_a_component_beside_a_larger_one_is_no_cliff():
    """Within a number of ticks that is about five seconds."""
    clauses, factor = beside_a_long_path(formulas.pigeons(20, 30), 600)
    session = forced.session(clauses, None, Options())
    answer = session.main.attempt((), 15 * 10**8)
    assert answer and answer.count == math.perm(30, 20) * factor and session.monitor.stats()["components"] == 2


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


@pytest.mark.parametrize(
    ("lever", "clauses", "expected"),
    [("covered_parts", formulas.queens(12), 14200), ("twins", *colourings_of_a_chordal_graph(20, 12, 7))],
    ids=["queens", "colourings"],
)
def test_structure_that_only_a_decision_sets_apart_is_no_cliff(lever, clauses, expected):
    """One more variable hangs the formula on a path, and may be true if the first variables of both are false."""
    n = exactmc.Formula(clauses).num_vars
    with_first = exactmc.count([*clauses, [1]])
    joined, factor = beside_a_long_path(clauses, n)
    neither = (expected - with_first) * beside_a_long_path([], 0, 2999)[1]
    session = forced.session([*joined, [-1, -n - 3001], [-n - 1, -n - 3001]], None, Options(preprocess=False))
    answer = session.main.attempt((), 15 * 10**8)
    assert answer and answer.count == expected * factor + neither and session.monitor.stats()[lever]
