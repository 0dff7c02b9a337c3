"""Diagrams of all four tasks, weighed anew and exported, against enumeration."""

import gzip
import math
import pickle
import random
import zlib
from fractions import Fraction
from pathlib import Path

import forced
import formulas
import numpy
import oracle
import pytest
from conftest import run
from nnf import dsharp
from references import by_enumeration, read_nnf, z_score

import exactmc
from exactmc.ccdd.compiler import compile_to
from exactmc.formula import TASKS
from exactmc.schedule.monitor import Monitor

SAMPLE = Path(__file__).with_name("samples") / "named-v2.ccdd"


def diagrams(task, number, folder, **task_options):
    for seed in range(number):
        rng, clauses, n, _ = formulas.seeded(f"diagram {seed}", task, 6, 11)
        arguments = formulas.random_task(rng, n, task, **task_options)
        options = forced.random_options(rng, **({"kernelize": "always"} if seed % 2 else {}))
        compile_to(folder / "f.ccdd", exactmc.Formula(clauses, n, **arguments), options, Monitor(), "ccdd")
        yield seed, rng, clauses, n, arguments, exactmc.ccdd.load(folder / "f.ccdd")


@pytest.mark.parametrize("task", TASKS)
def test_exact_queries(task, tmp_path):
    kinds = set()
    for seed, rng, clauses, n, arguments, diagram in diagrams(task, 150, tmp_path):
        kinds |= {line[0] for line in (tmp_path / "f.ccdd").read_text().splitlines()}
        show = arguments.get("show")
        shown = sorted(show or range(1, n + 1))
        assert (diagram.count(), diagram.marginals()) == by_enumeration(clauses, n, **arguments), seed
        assert type(diagram.count()) is type(exactmc.count(clauses, n, **arguments))
        assert sorted(map(tuple, diagram.models())) == sorted(oracle.models(clauses, n, show))
        assume = formulas.signed(rng, rng.choices(shown, k=2))
        weights = {sign * v: rng.choice((0, 1, -1, Fraction(2, 3))) for v in shown[::2] for sign in (1, -1)}
        expected = by_enumeration(clauses, n, assume, show, weights)
        assert (diagram.count(assume, weights), diagram.marginals(assume, weights)) == expected, seed
    assert kinds >= set("dak") | set("so" * ("p" in task)) | set("w" * ("w" in task))


@pytest.mark.parametrize("task", ["wmc", "pwmc"])
def test_samples_under_assumptions_and_weights(task, tmp_path):
    tested = 0
    for seed, rng, clauses, n, arguments, diagram in diagrams(task, 30, tmp_path, weights=(1, 2, Fraction(3, 4))):
        assume = formulas.signed(rng, rng.sample(sorted(diagram.show or range(1, n + 1)), 1))
        models = oracle.models([*clauses, assume], n, diagram.show)
        if 1 < len(models) < 200:
            weights = {model: math.prod(arguments["weights"].get(x, 1) for x in model) for model in models}
            assert z_score(list(map(tuple, diagram.sample(4000, seed, assume))), weights) < 5, seed
            tested += 1
    assert tested > 8


@pytest.mark.parametrize("task", ["mc", "pmc"])
def test_gradients_are_the_exact_differences(task, tmp_path):
    for seed, _, clauses, n, arguments, diagram in diagrams(task, 40, tmp_path):
        arrays = numpy.random.default_rng(seed).choice([0, 1, 1, 0.25, 2, 0.5], size=(2, 11, n))
        values, *gradients = diagram.gradients(*arrays)
        assert (diagram.evaluate(*arrays) == values).all()
        models = oracle.models(clauses, n, arguments.get("show"))
        for row in (0, 7, 10):
            weights = {sign * v: arrays[int(sign < 0), row, v - 1] for v in range(1, n + 1) for sign in (1, -1)}
            assert values[row] == sum(math.prod(map(weights.get, model)) for model in models), seed
            for x in weights:  # the count is linear in each weight, so this is its change from 0 to 1
                exact = sum(math.prod(weights[y] for y in model if y != x) for model in models if x in model)
                assert gradients[x < 0][row, abs(x) - 1] == exact, seed
        with numpy.errstate(divide="ignore"):
            logs, *shares = diagram.gradients(*numpy.log(arrays), log=True)
        assert numpy.exp(logs) == pytest.approx(values)
        assert numpy.array(shares) * values[:, None] == pytest.approx(arrays * gradients)


def test_logarithms_reach_past_a_doubles_range():
    diagram, zeros = exactmc.ccdd.compile([[1, 2]], None), numpy.zeros((1, 5000))
    assert diagram.evaluate(zeros[:0, :2], zeros[:0, :2]).shape == (0,)
    diagram = exactmc.ccdd.compile(exactmc.Formula([[1, 2]], 5000))
    assert diagram.evaluate(zeros, zeros, log=True) == pytest.approx([math.log(3) + 4998 * math.log(2)])


@pytest.mark.parametrize(
    ("positive", "says"),
    [
        (numpy.ones(3), r"positive has the shape \(3,\), and must have \(batch, 3\)"),
        (numpy.ones((2, 4)), r"shape \(2, 4\)"),
        (numpy.ones((1, 3)), r"positive has the shape \(1, 3\), but negative \(2, 3\)"),
        ([[1, 1, 1], [1, math.nan, 1]], r"positive\[1, 1\], a weight of variable 2, is NaN"),
        ([[math.inf, 1, 1]] * 2, "infinite"),
        (numpy.ones((2, 3), complex), "real numbers"),
        ([[1], [1, 2]], "no array"),
    ],
)
def test_wrong_arrays_are_named(positive, says):
    diagram = exactmc.ccdd.compile(exactmc.Formula([[1, 2, 3]], show=[1, 2]))
    with pytest.raises(exactmc.InputError, match=says):
        diagram.gradients(positive, numpy.ones((2, 3)))
    assert list(diagram.evaluate([[1, 1, math.nan]], [[1, 1, math.nan]])) == [4]


@pytest.mark.parametrize("task", ["mc", "pmc"])
def test_exports_have_the_models(task, tmp_path):
    """c2d's format is read by the nnf package. Hidden variables are false in both formats."""
    counts = set()
    for seed, _, clauses, n, arguments, diagram in diagrams(task, 60, tmp_path):
        expected = {frozenset(x for x in model if x > 0) for model in oracle.models(clauses, n, arguments.get("show"))}
        diagram.save(tmp_path / "f.c2d", "c2d")
        with open(tmp_path / "f.c2d") as file:
            circuit = dsharp.load(file)
        assert circuit.smooth() and circuit.decomposable() and (len(circuit.vars()) == n or not expected), seed
        assert {frozenset(v for v in model if model[v]) for model in circuit.models()} == expected, seed
        diagram.save(tmp_path / "f.nnf")
        assert read_nnf(tmp_path / "f.nnf", n) == sum(1 << sum(1 << (v - 1) for v in true) for true in expected), seed
        counts.add(len(expected))
    assert 0 in counts


@pytest.mark.parametrize("kind", ["d4", "c2d"])
def test_ddnnife_reads_the_exports(kind, tmp_path):
    ddnnife = pytest.importorskip("ddnnife")
    for _, _, clauses, n, arguments, diagram in diagrams("pmc", 30, tmp_path):
        diagram.save(tmp_path / "f.nnf", kind)
        assert int(ddnnife.Ddnnf.from_file(str(tmp_path / "f.nnf"), n).rc()) == oracle.count(clauses, n, **arguments)


def test_version_2_still_opens_and_is_saved_and_pickled_whole(tmp_path):
    diagram = exactmc.ccdd.load(SAMPLE)
    assert (diagram.task, diagram.show, diagram.names) == ("pwmc", {1, 2, 3, 4}, {1: "GPS", 3: 'a "b"'})
    assert diagram.count() == Fraction(183, 10) and diagram.count(["-GPS"], {}) == 21
    pickle.loads(pickle.dumps(diagram)).save(tmp_path / "f.ccdd.gz", "ccdd")
    assert gzip.decompress((tmp_path / "f.ccdd.gz").read_bytes()) == SAMPLE.read_bytes()
    assert exactmc.ccdd.load(tmp_path / "f.ccdd.gz").marginals() == diagram.marginals()
    with pytest.raises(exactmc.InputError, match="variable 5 is not shown"):
        diagram.count([5])


def test_forged_nodes_are_refused_or_answered(tmp_path):
    """Random lines under a right checksum."""
    refused = 0
    for seed in range(600):
        rng, text = random.Random(seed), "ccdd 2 4 1 mc\n"
        for number in range(2, 6):
            x, y, a, b = rng.randint(1, 4), rng.choice((-4, -3, 2, 4)), rng.randrange(number), rng.randrange(number)
            text += (
                rng.choice([f"d {x} {a} {b}", f"a {y} 0 {a}", f"a 0 {a} {b}", f"k {a} {x} {y}", f"o {a} {b}"]) + "\n"
            )
        (tmp_path / "f.ccdd").write_text(f"{text}e 5 {zlib.crc32(f'{text}e 5'.encode()):08x}\n")
        try:
            diagram = exactmc.ccdd.load(tmp_path / "f.ccdd")
            assert len(list(diagram.models())) == diagram.count(weights={1: 1, -1: 1}) == diagram.count()
        except exactmc.InputError as error:
            refused += "no CCDD" in str(error)
    assert 50 < refused < 550


def test_the_commands(tmp_path):
    path, text = tmp_path / "f.bin", "c 2 Radio\np cnf 3 1\nc p show 1 2 0\nc p weight 1 0.25 0\n1 -2 0\n"
    assert "a plain CCDD is written" in run("compile", "-o", path, text=text).stderr
    assert run("query", path).stdout.splitlines()[1:4:2] == ["c s type pwmc", "c s exact arb frac 5/4"]
    assert run("query", path, "-q", "--decimal", "--assume", "Radio").stdout == "2.5e-01\n"
    assert run("query", path, "--marginals", "--assume", "-Radio").stdout == "1 1/4\n2 0\n"
    assert run("query", path, "--sample", 2, "--assume", "2", "--format", "csv").stdout == "1,Radio\n1,1\n1,1\n"
    assert run("query", path, "--consistent", "--assume", "-1,2").stdout == "false\n"
    assert "no place for weights" in run("compile", "--format", "c2d", "-o", tmp_path / "f.gz", text=text).stderr
    assert gzip.decompress((tmp_path / "f.gz").read_bytes()).startswith(b"nnf ")
    run("compile", "-o", tmp_path / "f.nnf", text=text)
    assert "d4's format" in run("query", tmp_path / "f.nnf").stderr and "c2d" in run("query", tmp_path / "f.gz").stderr
    assert "exactmc query" in run(path).stderr and "d4's format" in run(tmp_path / "f.nnf").stderr
