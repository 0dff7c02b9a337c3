"""Complex weights, in every lane."""

import math
import pickle
from fractions import Fraction

import forced
import formulas
import oracle
import pytest
from conftest import run
from forced import run_in_slices
from helpers import TEXT, read
from workers import Inline, count

import exactmc
from exactmc import Complex
from exactmc.schedule.forms import Strategy
from exactmc.schedule.lanes.covers import COVERS
from exactmc.schedule.lanes.enumeration import ENUMERATION
from exactmc.schedule.lanes.search import DLCP
from exactmc.schedule.lanes.sets import HIDDEN_FIRST
from exactmc.schedule.lanes.tables import TABLES

# Small Gaussian integers, whose sums of products Python's own complex numbers hold exactly.
WEIGHTS = (1, 1j, -1j, 1 + 1j, 2 - 1j, -1, 0, 3)


def cases(task, number):
    for seed in range(number):
        rng, clauses, n, _ = formulas.seeded(f"complex {seed}", task, 6, 12)
        arguments = formulas.random_task(rng, n, task, [complex(weight) for weight in WEIGHTS])
        arguments["show"] = sorted({*arguments["show"], abs(next(iter(arguments["weights"])))}) if "p" in task else None
        values = {
            model: math.prod(arguments["weights"].get(x, 1) for x in model)
            for model in oracle.models(clauses, n, arguments["show"])
        }
        yield seed, rng, clauses, n, arguments, values


@pytest.mark.parametrize("task", ["wmc", "pwmc"])
def test_each_lane_and_marginals(task):
    imaginary = 0
    for seed, rng, clauses, n, arguments, values in cases(task, 150):
        session, expected = forced.session(clauses, n, forced.random_options(rng), **arguments), sum(values.values())
        form = forced.main_form(session.main)
        strategies = [Strategy(form, style) for style in (DLCP, HIDDEN_FIRST, ENUMERATION, COVERS)]
        if not form.num_hidden and not form.problem.unsatisfiable and form.problem.cnf.num_vars < 60:
            strategies.append(Strategy(form, TABLES, form.orders.best))
        for strategy in strategies:
            satisfiable, total = run_in_slices(strategy, rng)[0]
            assert (satisfiable, Complex() + total) == (bool(values), expected), (seed, strategy.style)
        total, marginals = session.marginals(())
        assert isinstance(total, Complex) and total == expected
        assert marginals == {v: sum(value for model, value in values.items() if v in model) for v in marginals}, seed
        assert exactmc.ccdd.compile(session.given).marginals() == marginals
        imaginary += total.imag != 0
    assert imaginary > 40


def test_workers_and_checkpoints(tmp_path):
    cubes = 0
    for seed, rng, clauses, n, arguments, values in cases("wmc", 40):
        options = forced.random_options(rng, preprocess=False)
        options = options._replace(tuning=options.tuning._replace(first_budget=40, slice_ticks=200, trial_round=1))
        for path in (None, tmp_path / str(seed), tmp_path / str(seed)):
            answer, stats = count(exactmc.Formula(clauses, n, **arguments), options, 2, Inline(), path)
            assert answer.count == sum(values.values()), seed
            cubes += stats.get("cubes", 0)
    assert cubes > 40


def test_long_parts_of_either_sign():
    """(1 + 2i) ** 700 by the binomial theorem, from 700 variables that are each the same as a neighbour."""
    clauses = [clause for v in range(1, 701) for clause in ([v, v + 700, 1401], [-v, -v - 700], [-1401])]
    total = exactmc.count(
        clauses, weights={s * v: 1 if s < 0 else "2i" for v in range(1, 701) for s in (1, -1)}, preprocess=False
    )
    terms = [math.comb(700, k) * 2**k * (-1) ** (k // 2) for k in range(701)]
    assert (total.real, total.imag) == (sum(terms[::2]), sum(terms[1::2]))


@pytest.mark.parametrize("written", ["0.4-0.2i", "0.4 - 0.2i", "2/5 + -1/5i", "4e-1-2E-1I", "0.4 -0.2", "(0.4-0.2j)"])
def test_spellings(written):
    weights = read(f"{TEXT}c p weight 1 {written} 0\nc p weight -1 i 0\nc p weight 2 0.5 0\n").weights
    assert weights == {1: Complex("2/5", "-1/5"), -1: 1j, 2: 0.5, -2: 0.5}
    assert exactmc.Formula([[1]], weights={1: 0.4 - 0.2j, -1: 1}).weights[1] == weights[1]
    assert exactmc.Formula([[1]], weights={1: written, -1: 1}).weights[1] == weights[1]


@pytest.mark.parametrize(
    ("written", "says"), [("1 2i 0", "not a complex number"), ("1+2+3i 0", "not a complex"), ("1i 0", "needs a weight")]
)
def test_wrong_weights(written, says):
    with pytest.raises(exactmc.InputError, match=f"line 6: .*{says}"):
        read(f"{TEXT}c p weight 1 {written}\n")


def test_the_number():
    z = Complex(Fraction(1, 2), -3)
    assert (complex(z), str(z), z * z, 1 / z * z, 2 - z) == (0.5 - 3j, "1/2-3i", -8.75 - 3j, 1, 1.5 + 3j)
    assert pickle.loads(pickle.dumps(z)) == eval(repr(z)) == z and hash(z) == hash(0.5 - 3j)


def test_the_command():
    text = "c t amc-complex\np cnf 1 0\nc p weight 1 -1+0.9i 0\nc p weight -1 0.04 0.02 0\n"
    assert [line[:43] for line in run(text=text).stdout.splitlines()] == [
        "s SATISFIABLE",
        "c s type amc-complex",
        "c s neglog10-estimate-real -0.01772876696043158"[:43],
        "c s log10-estimate-imag -0.03621217265444474"[:43],
        "c s exact arb frac -24/25+23/25i",
    ]
    assert run("-q", text=text).stdout == "-24/25+23/25i\n"
    assert run("-q", "--decimal", text=text).stdout == "-9.6e-01+9.2e-01i\n"
    assert run("-q", text=run("simplify", text=text).stdout).stdout == "-24/25+23/25i\n"
    assert "complex" in run("sample", text=text).stderr
