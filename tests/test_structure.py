"""At-most-one groups, pigeonholes, covers, parity and symmetry: each forced, against enumeration."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import forced
import formulas
import oracle
import pytest
from forced import favour, run_in_slices
from helpers import PLENTY
from references import answer_by_enumeration, by_enumeration, lifted_count, z_score

import exactmc
from exactmc.base.limits import Limits
from exactmc.base.native import Meter
from exactmc.base.options import Options, Tuning
from exactmc.formula import TASKS, literals_of
from exactmc.marginals.passes import backward_pass
from exactmc.schedule.forms import Strategy
from exactmc.schedule.lanes.covers import COVERS
from exactmc.schedule.lanes.lane import FOREVER
from exactmc.schedule.lanes.probing import PROBING, ProbingLane
from exactmc.schedule.lanes.search import DLCP, SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rewrites.signs import signed_forms
from exactmc.schedule.rounds import Answer, Schedule
from exactmc.simplifier.lift import unevenly_weighted
from exactmc.simplifier.native import Problem, break_symmetry, compress_groups, fill_pigeonholes, pivot_xors
from exactmc.trace.steps import finish


def cases(family, task, number, largest=13, **task_options):
    for seed in range(number):
        rng = random.Random(f"{seed} {task} {family.__name__}")
        n = rng.randint(6, largest)
        clauses, arguments = family(rng, n), formulas.random_task(rng, n, task, **task_options)
        yield seed, rng, clauses, n, arguments


def growing_problem(formula):
    return Problem(Meter(Limits()), literals_of(formula), formula.show, unevenly_weighted(formula), formula.num_vars)


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize(
    ("family", "technique"),
    [
        (formulas.domains, lambda problem: compress_groups(problem, 4, PLENTY)),
        (formulas.linear, lambda problem: pivot_xors(problem, PLENTY)),
        (formulas.symmetric, lambda problem: break_symmetry(problem, PLENTY)),
        (formulas.crowded, lambda problem: fill_pigeonholes(problem, 2, PLENTY)),
    ],
    ids=["groups", "pivots", "symmetry", "pigeonholes"],
)
def test_a_technique_keeps_the_count(family, technique, task):
    fired = 0
    for seed, rng, clauses, n, arguments in cases(family, task, 300, 8 if family is formulas.domains else 11):
        if family is formulas.symmetric and seed % 4:  # a task that keeps the symmetry, if it is in the first variables
            arguments = {
                name: range(1, n - 1) if name == "show" else {n: 2, -n: rng.choice((0, -3))} for name in arguments
            }
        formula = exactmc.Formula(clauses, n, **arguments)
        problem = growing_problem(formula)
        before = problem.cnf.clauses()
        technique(problem)
        fired += sorted(problem.cnf.clauses()) != sorted(before)
        assert lifted_count(formula, problem) == oracle.count(clauses, n, **arguments), seed
    assert fired > 25


@pytest.mark.parametrize("task", TASKS)
def test_every_question_to_crowded_holes(task):
    for seed, rng, clauses, n, arguments in cases(formulas.crowded, task, 60, 12):
        session = forced.session(clauses, n, forced.random_options(rng, preprocess=True), **arguments)
        assert session.answer() == answer_by_enumeration(clauses, n, arguments), seed
        assert session.marginals([-3]) == by_enumeration(clauses, n, [-3], **arguments), seed
        assert session.answer([-3]).count == oracle.count(clauses, n, assume=[-3], **arguments), seed


@pytest.mark.parametrize("seed", range(3))
def test_a_clique_that_needs_every_colour_is_no_cliff(seed):
    """A vertex may take several colours, and one beside the clique shows its own. Resolution could not refute that."""
    rng, colours = random.Random(seed), 14
    rows = [list(range(1 + colours * vertex, 1 + colours * (vertex + 1))) for vertex in range(colours + 1)]
    edges = [*itertools.combinations(rows[:-1], 2), *((row, rows[-1]) for row in rows[1:-1])]
    clauses = rows + [[-a, -b] for first, second in edges for a, b in zip(first, second, strict=True)]
    rng.shuffle(clauses)
    session = forced.session(clauses, None, Options(), show=rows[0] + rows[-1])
    assert session.main.attempt((), 10**8).count == colours


def test_what_pivots_leave_is_written_in_pieces():
    """Chains over hidden links, whose sum is one XOR over variables that other clauses hold."""
    clauses = [clause for link in range(7, 14) for clause in formulas.xor([link, link + 1, 15, 16], 0)]
    clauses += formulas.xor([1, 2, 3, 7], 1) + formulas.xor([4, 5, 6, 14], 0) + formulas.xor([15, 16], 0)
    formula = exactmc.Formula([*clauses, [1, 2, 4], [3, 5, 6]])
    problem = growing_problem(formula)
    pivot_xors(problem, PLENTY)
    assert problem.record.num_vars == 17 and problem.cnf.num_vars == 7
    assert lifted_count(formula, problem) == oracle.count(formula.clauses, 16)


@pytest.mark.parametrize("task", TASKS)
def test_covers(task):
    totals = Counter()
    for family in (formulas.domains, formulas.random_cnf, formulas.one_way):
        for seed, rng, clauses, n, arguments in cases(family, task, 100):
            options = forced.random_options(rng, preprocess=False)
            form = forced.main_form(forced.session(clauses, n, options, **arguments).main)
            answer, stats = run_in_slices(Strategy(form, COVERS), rng)
            assert answer == answer_by_enumeration(clauses, n, arguments), seed
            totals += stats
    assert totals["cover_nodes"] > 3000 and totals["pauses"] > 100
    assert totals["cover_hits"] > 100


@pytest.mark.parametrize("task", TASKS)
def test_covers_with_watched_ties(task):
    totals = Counter()
    for seed, rng, clauses, n, arguments in cases(formulas.tied_domains, task, 200, largest=16):
        options = forced.random_options(rng, preprocess=False)
        form = forced.main_form(forced.session(clauses, n, options, **arguments).main)
        answer, stats = run_in_slices(Strategy(form, COVERS), rng)
        assert answer == answer_by_enumeration(clauses, n, arguments), seed
        totals.update(watched=stats["watched_ties"] > 0, recalled=min(stats["watched_ties"], stats["cover_hits"]) > 0)
    assert totals["watched"] > 100 and totals["recalled"] > 20, totals


def test_covers_count_the_automorphisms_of_a_cyclic_group():
    """A permutation of 0 to 11 that keeps sums is a product with 1, 5, 7 or 11."""
    rows = [[12 * x + y + 1 for y in range(12)] for x in range(12)]
    clauses = [clause for line in (*rows, *zip(*rows, strict=True)) for clause in (line, *formulas.at_most_one(line))]
    for a, b, x, y in itertools.product(range(12), repeat=4):
        clauses.append([-rows[a][x], -rows[b][y], rows[(a + b) % 12][(x + y) % 12]])
    form = forced.main_form(forced.session(clauses, None, Options(preprocess=False)).main)
    answer, stats = run_in_slices(Strategy(form, COVERS), random.Random(0))
    assert answer == (True, 4) and stats["watched_ties"] > 10_000


def test_covers_with_states_of_many_words():
    """The places of the first two of 9 queens that extend to a solution, and 300 variables that follow them."""
    followers = [clause for v in range(82, 382) for clause in ([-v, v % 81 + 1], [v, -(v % 81 + 1)])]
    for show, expected in ((None, 352), (range(1, 19), exactmc.count(formulas.queens(9), show=range(1, 19)))):
        clauses = formulas.queens(9) + followers
        form = forced.main_form(forced.session(clauses, None, Options(preprocess=False), show=show).main)
        assert run_in_slices(Strategy(form, COVERS), random.Random(0))[0] == (True, expected)


@pytest.mark.parametrize("n", [255, 256])
def test_covers_without_a_support_still_look_for_a_model(n):
    """With 256 variables a state has no spare bits, and once passed for a model."""
    clauses = formulas.xor([1, 2, 3], 0) + formulas.xor([1, 2, 3], 1) + [[-v, -v - 1] for v in range(4, n)]
    form = forced.main_form(forced.session(clauses, n, Options(preprocess=False), show=[]).main)
    assert run_in_slices(Strategy(form, COVERS), random.Random(0))[0] == (False, 0)


def test_listed_projections_that_outgrow_their_share_are_given_up():
    options = Options(preprocess=False, tuning=Tuning(table_bytes=3000))
    session = forced.session(formulas.queens(9), None, options, show=range(1, 60))
    form = forced.main_form(session.main)
    lane = session.main.runner.lane(Strategy(form, COVERS))
    assert lane.run((), PLENTY) is None and lane.has_given_up


@pytest.mark.parametrize("task", TASKS)
def test_the_search_solves_components_of_xors(task):
    totals = Counter()
    for seed, rng, clauses, n, arguments in cases(formulas.linear, task, 200 if task == "mc" else 600, 12):
        options = forced.random_options(rng, preprocess=False, kernelize=rng.choice(("auto", "never")))
        form = forced.main_form(forced.session(clauses, n, options, **arguments).main)
        answer, stats = run_in_slices(Strategy(form, DLCP), rng)
        assert answer == answer_by_enumeration(clauses, n, arguments), seed
        totals += stats
    assert totals["linear_systems"] > 40


@pytest.mark.parametrize("task", ["mc", "pwmc"])
@pytest.mark.parametrize("family", [formulas.domains, formulas.linear, formulas.symmetric])
def test_assumptions_marginals_and_samples_after_a_count(family, task, monkeypatch):
    if family is formulas.domains:
        favour(COVERS, monkeypatch)
    used = Counter()
    for seed, rng, clauses, n, arguments in cases(family, task, 60, 10, weights=(1, 2, Fraction(1, 3))):
        if family is formulas.symmetric and arguments:
            arguments = {"show": range(1, n + 1), "weights": {n: 2, -n: 3}}
        options = forced.random_options(rng, preprocess=True, heuristic="auto")
        budget = 300 if family is formulas.symmetric else 10**5
        tuning = options.tuning._replace(first_budget=budget, least_group=4, symmetry=True, cover_density=0)
        session = forced.session(clauses, n, options._replace(tuning=tuning), **arguments)
        forced.main_form(session.main)
        session.main.budget = 10**6
        session.main.prepare(math.inf)
        assert session.answer() == answer_by_enumeration(clauses, n, arguments), seed
        record = session.main.main.lift.record
        used.update(symmetric=record.factor > 1, domains=record.num_vars > n, linear=not session.main.main.size)
        assert session.marginals(()) == by_enumeration(clauses, n, **arguments), seed
        for size in (1, 2):
            assume = formulas.signed(rng, rng.sample(range(1, n + 1), size))
            assert session.answer(assume).count == oracle.count(clauses, n, assume=assume, **arguments), seed
        if len(models := oracle.models(clauses, n, arguments.get("show"))) > 1:
            weights = {model: math.prod(arguments.get("weights", {}).get(x, 1) for x in model) for model in models}
            drawn = [tuple(model) for batch in session.samples(3000, None, ()) for model in batch.lists()]
            assert set(drawn) <= models and z_score(drawn, weights) < 6, seed
    assert used[family.__name__] > 3


def dense_equations(unknowns, equations):
    """In triangular form before they are mixed, so their rank is their number. Cut into pieces over new variables."""
    rng, clauses, last = random.Random(0), [], unknowns
    rows = [{v, *rng.sample(range(equations + 1, unknowns + 1), 9)} for v in range(1, equations + 1)]
    for _ in range(6 * equations):
        source, target = rng.sample(rows, 2)
        target ^= source
    for row in map(sorted, rows):
        while len(row) > 4:
            last += 1
            clauses += formulas.xor([*row[:3], last], 0)
            row = [last, *row[3:]]
        clauses += formulas.xor(row, rng.randint(0, 1))
    return clauses, last


def switched(clauses, n):
    """Variable n + 1 chooses between these clauses and all variables being false, which adds one model."""
    return [[*clause, n + 1] for clause in clauses] + [[-n - 1, -v] for v in range(1, n + 1)]


def colourings_of_a_path(nodes, colours):
    rows = [range(node * colours + 1, (node + 1) * colours + 1) for node in range(nodes)]
    clauses = [clause for row in rows for clause in (list(row), *formulas.at_most_one(row))]
    return clauses + [[-v, -v - colours] for v in range(1, (nodes - 1) * colours + 1)]


def colourings_of_a_tree(nodes, colours):
    rng, rows = random.Random(0), [range(node * colours + 1, (node + 1) * colours + 1) for node in range(nodes)]
    clauses = [clause for row in rows for clause in (list(row), *formulas.at_most_one(row))]
    edges = [(rows[node], rng.choice(rows[:node])) for node in range(1, nodes)]
    return clauses + [[-a, -b] for child, parent in edges for a, b in zip(child, parent, strict=True)]


def pigeons_with_commanders(size):
    """In each row and column, an OR gate takes the place of three variables, until at most three are left."""
    rows = [list(range(row * size + 1, (row + 1) * size + 1)) for row in range(size)]
    clauses, gates = list(rows), itertools.count(size * size + 1)
    for line in (*rows, *zip(*rows, strict=True)):
        while len(line) > 3:
            three, gate = line[:3], next(gates)
            clauses += [[-gate, *three], *([gate, -v] for v in three), *formulas.at_most_one(three)]
            line = [*line[3:], gate]
        clauses += formulas.at_most_one(line)
    return clauses


EASY_IN_THEORY = {
    "equations": lambda: (dense_equations(120, 60)[0], 2**60),
    "equations and a clause": lambda: ([*dense_equations(120, 60)[0], [118, 119, 120]], 7 * 2**57),
    "equations behind a switch": lambda: (switched(*dense_equations(120, 60)), 2**60 + 1),
    "one of 600": lambda: ([list(range(1, 601)), *formulas.at_most_one(range(1, 601))], 600),
    "colourings": lambda: (colourings_of_a_path(20, 70), 70 * 69**19),
    "colourings of a tree": lambda: (colourings_of_a_tree(40, 70), 70 * 69**39),
    "pigeons with commanders": lambda: (pigeons_with_commanders(14), math.factorial(14)),
    "too many pigeons": lambda: (formulas.pigeons(16, 15), 0),
    "pigeons": lambda: (formulas.pigeons(16, 20), math.perm(20, 16)),
    "pigeons behind a switch": lambda: (switched(formulas.pigeons(11, 11), 121), math.factorial(11) + 1),
    "queens": lambda: (formulas.queens(12), 14200),
}


@pytest.mark.parametrize("name", EASY_IN_THEORY)
@pytest.mark.parametrize("is_renamed", [False, True])
def test_plain_kinds_that_are_easy_in_theory(name, is_renamed):
    """Within a number of ticks that is about five seconds."""
    clauses, expected = EASY_IN_THEORY[name]()
    n = exactmc.Formula(clauses).num_vars
    clauses = formulas.renamed(random.Random(0), clauses, n) if is_renamed else clauses
    answer = forced.session(clauses, n, Options()).main.attempt((), 15 * 10**8)
    assert answer and answer.count == expected


@pytest.mark.parametrize("task", TASKS)
def test_probes_before_each_decision(task):
    totals = Counter()
    for seed in range(150):
        rng, clauses, n, arguments = formulas.seeded(f"probes {seed}", task, 8, 14)
        options = forced.random_options(rng, heuristic="auto", preprocess=False)
        session = forced.session(clauses, n, options, **arguments)
        form = forced.main_form(session.main)
        question = form.ask(())
        lane = ProbingLane(Strategy(form, PROBING))
        while not (result := lane.run((), 3000)):
            pass
        expected = oracle.count(clauses, n) > 0, oracle.count(clauses, n, **arguments)
        assert (result[0], result[1] * question.scale) == expected, seed
        totals.update(probed=lane.stats()["probed_literals"] > 0, kernels=lane.stats()["kernelizations"] > 0)
    assert totals["probed"] > 30 and totals["kernels"]


def test_probes_win_near_the_threshold():
    """With more variables than one round of probes takes. An early cluster of models can lose the lane its lead."""
    wins = []
    for seed in range(2, 7):
        rng = random.Random(seed)
        clauses = [formulas.signed(rng, rng.sample(range(1, 201), 3)) for _ in range(820)]
        session = forced.session(clauses, 200, Options())
        count = session.answer().count
        assert count == exactmc.count(clauses, 200, heuristic="dlcp"), seed
        if session.main.winner.strategy.style == PROBING:
            wins.append(count)
    assert len(wins) >= 4 and any(wins)


def noisy_or(rng, n):
    """Gates on the first half of the variables. Few of their outputs are used."""
    clauses = [formulas.signed(rng, rng.sample(range(1, n + 1), 3)) for _ in range(rng.randint(0, 2))]
    for output in formulas.signed(rng, range(n // 2 + 1, n + 1)):
        inputs = formulas.signed(rng, rng.sample(range(1, n // 2 + 1), rng.randint(2, 3)))
        clauses += [[output, *(-x for x in inputs)], *([-output, x] for x in inputs[rng.random() < 0.1 :])]
    return clauses


@pytest.mark.parametrize("task", ["wmc", "pwmc"])
def test_unused_gates_are_subtracted(task):
    totals = Counter()
    for seed in range(300):
        rng, n = random.Random(seed), 6 + seed % 6
        clauses, arguments = noisy_or(rng, n), formulas.random_task(rng, n, task)
        options = forced.random_options(rng, preprocess=False)
        options = options._replace(tuning=options.tuning._replace(subtracted_lengths=(4,)))
        schedule = forced.session(clauses, n, options, **arguments).main
        main, count = forced.main_form(schedule), oracle.count(clauses, n, **arguments)
        forms = list(signed_forms(main, 1000)) if oracle.count(clauses, n) else []
        for form in forms:
            schedule.winner = SearchLane(Strategy(form, DLCP))
            assert schedule.winner.run((), FOREVER)[1] * form.ask(()).scale == count, seed
            schedule.answer = Answer(True, count)
            marginals = by_enumeration(clauses, n, [], **arguments)[1]
            assert finish(backward_pass(schedule, marginals)) == marginals, seed
            totals.update(signs > 0 for signs in form.gate_weights)
    assert totals[True] > 10 and totals[False] > 10


def test_parity_under_a_guard():
    """Each equation has a variable of its own, so they are independent."""
    clauses, n = formulas.independent_xors(random.Random(0), 40, range(41, 101), 30, 101)
    counter = exactmc.Counter([[101, *clause] for clause in clauses], n)
    assert counter.count() == 2 ** (n - 1) + 2**60 and counter.stats["linear_systems"]


def test_the_colours_of_a_graph_are_broken_even_where_domains_make_it_look_narrow():
    colours = [range(5 * vertex + 1, 5 * vertex + 6) for vertex in range(100)]
    clauses = [clause for own in colours for clause in (list(own), *formulas.at_most_one(own))]
    for one, other in random.Random(0).sample(list(itertools.combinations(colours, 2)), 150):
        clauses += [[-a, -b] for a, b in zip(one, other, strict=True)]
    schedule = Schedule(exactmc.Formula(clauses), Options(), Monitor())
    schedule.begin()
    assert schedule.main.is_narrow() and not schedule.main.is_easy()
    schedule.prepare(math.inf)
    assert schedule.main.whole.record.factor >= 20
