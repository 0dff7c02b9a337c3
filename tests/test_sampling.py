"""Samples, enumeration and PreLite, against enumeration."""

import io
import itertools
import math
import random
import subprocess
import sys

import forced
import formulas
import oracle
import pytest
from conftest import run
from helpers import sampling_cases
from references import z_score

import exactmc
from exactmc.formula import TASKS
from exactmc.simplifier.native import Fate


def draw(session, n, seed):
    return [tuple(model) for batch in session.samples(n, seed, ()) for model in batch.lists()]


@pytest.mark.parametrize("task", TASKS)
def test_samples_follow_the_weights(task):
    kernels, eliminated, merged, scores = 0, 0, 0, []
    for seed, (rng, clauses, n, arguments, weights) in enumerate(sampling_cases(task, 40)):
        options = forced.random_options(rng, kernelize=rng.choice(("always", "always", "never")))
        session = forced.session(clauses, n, options, **arguments)
        scores.append(z_score(draw(session, 10_000, seed), weights))
        kernels += session.monitor.stats()["kernelizations"]
        form = forced.main_form(session.sampled)
        images = [form.lift.resolve(v) for v in range(1, n + 1)]
        classes = [(fate, abs(image)) for fate, image in images if fate != Fate.FIXED]
        eliminated += any(fate == Fate.ELIMINATED for fate, _ in classes)
        merged += len(set(classes)) < len(classes)
    assert max(scores) < 4 and abs(sum(scores)) / math.sqrt(len(scores)) < 3.5
    assert kernels and eliminated and merged


def test_symmetry_that_only_twins_have_used_is_no_cliff():
    """A search can count Latin squares by twins, which neither a descent nor a trace can use."""
    cells = {cell: v for v, cell in enumerate(itertools.product(range(6), repeat=3), 1)}
    lines = [
        [v for cell, v in cells.items() if (cell[a], cell[b]) == pair]
        for a, b in ((0, 1), (0, 2), (1, 2))
        for pair in itertools.product(range(6), repeat=2)
    ]
    clauses = [clause for line in lines for clause in (line, *formulas.at_most_one(line))]
    counter = exactmc.Counter(clauses)
    assert all(set(clause) & set(model) for model in counter.sample(100, seed=1) for clause in clauses)
    assert set(counter.marginals().values()) == {812851200 // 6} and counter.stats["ticks"] < 15 * 10**8


def test_a_biased_sampler_fails_that_test():
    _, _, _, _, weights = next(sampling_cases("mc", 1))
    rng, models = random.Random(0), sorted(weights)
    assert z_score(rng.choices(models, k=10_000), weights) < 4
    assert z_score(rng.choices(models, [1.3 if i % 2 else 1 for i in range(len(models))], k=10_000), weights) > 4


def test_neighbouring_samples_are_independent():
    samples = [tuple(model) for model in exactmc.Counter([[1, 2], [2, 3]], preprocess=False).sample(8000, seed=1)]
    pairs = itertools.product(oracle.models([[1, 2], [2, 3]], 3), repeat=2)
    assert z_score(list(zip(samples[::2], samples[1::2], strict=True)), dict.fromkeys(pairs, 1)) < 4


def test_counts_of_many_limbs_and_weights_of_zero():
    path = [[v, v + 1] for v in range(1, 400)]
    samples = exactmc.Counter(path, weights={200: 0}, heuristic="minfill").sample(4000, seed=2)
    assert all(-200 in model and all(set(clause) & set(model) for clause in path) for model in samples[:50])
    assert sum(1 in model for model in samples) / 4000 == pytest.approx((5**0.5 - 1) / 2, abs=0.03)


def test_a_seed_repeats_and_assumptions_hold():
    counter = exactmc.Counter(formulas.queens(8))
    first = counter.sample(50, seed=1)
    counter.marginals()
    assert counter.sample(50, seed=1) == first != counter.sample(50, seed=2)
    assert len({tuple(model) for model in counter.sample(200, assume=[1])}) == 4
    assert counter.sample(0) == []


@pytest.mark.parametrize(
    ("clauses", "weights", "says"),
    [([[1], [-1]], None, "unsatisfiable"), ([[1]], {1: 2, -1: -1}, "-1 has the negative"), ([[1]], {1: 0}, "weight 0")],
)
def test_what_cannot_be_sampled(clauses, weights, says):
    with pytest.raises(exactmc.InputError, match=says):
        exactmc.Counter(clauses, weights=weights).sample(1)


@pytest.mark.parametrize("task", ["mc", "pmc"])
def test_every_model_comes_once(task):
    for seed in range(150):
        _, clauses, n, arguments = formulas.seeded(seed, task, 6, 11)
        found = [tuple(model) for model in exactmc.Counter(clauses, n, **arguments).models()]
        assert sorted(found) == sorted(oracle.models(clauses, n, arguments.get("show"))), seed


def test_models_are_lazy():
    assert len(list(itertools.islice(exactmc.Counter(formulas.hard()).models(assume=[1]), 1000))) == 1000


def test_prelite_keeps_the_models():
    shrunk = 0
    for seed in range(300):
        _, clauses, n, arguments = formulas.seeded(seed, TASKS[seed % 4])
        formula = exactmc.Formula(clauses, n, **arguments)
        simple = exactmc.simplify(formula)
        assert oracle.truth_table(simple.clauses, n) == oracle.truth_table(clauses, n), seed
        assert (simple.num_vars, simple.show, simple.weights) == (n, formula.show, formula.weights)
        shrunk += sum(map(len, simple.clauses)) < sum(map(len, clauses))
    assert shrunk > 200


def test_the_commands(tmp_path):
    text = "p cnf 12 3\nc p show 1 2 12 0\nc p weight 1 0.3 0\nc MUST MULTIPLY BY 3\n1 2 0\n1 2 3 0\n-12 0\n"
    models = {"1 2 -12 0", "1 -2 -12 0", "-1 2 -12 0"}
    samples = run("sample", "-n", 20_000, "--seed", 1, text=text).stdout
    assert set(samples.splitlines()) == models and samples.count("\n") == 20_000
    assert run("sample", "-n", 20_000, "--seed", 1, text=text).stdout == samples
    assert sorted(run("models", text=text).stdout.splitlines()) == sorted(models)
    assert run("models", "--limit", 2, text=text).stdout.count("\n") == 2
    assert run("models", "--assume", "-1", text=text).stdout == "-1 2 -12 0\n"
    result = run("sample", "--assume", "12", text=text)
    assert (result.returncode, result.stdout) == (1, "") and "unsatisfiable" in result.stderr
    assert run("simplify", "-o", tmp_path / "out.cnf", text=text).returncode == 0
    assert exactmc.read(tmp_path / "out.cnf") == exactmc.simplify(exactmc.read(io.StringIO(text)))
    assert run("simplify", text=text).stdout == (tmp_path / "out.cnf").read_text()
    result = run("simplify", "-o", tmp_path / "no" / "out.cnf", text=text)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1) and "cannot write" in result.stderr


def test_counting_and_sampling_import_no_diagram():
    code = "import sys, exactmc.cli; c = exactmc.Counter([[1, 2]]); c.count(); c.sample(1); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "exactmc.sampling" in modules and "ccdd" not in modules and "tqdm" not in modules
