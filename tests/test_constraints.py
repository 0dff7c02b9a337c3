"""XORs and bounds, from files and from Python, against enumeration."""

import io
import itertools
import math
import pickle
import random

import forced
import formulas
import oracle
import pytest
from conftest import run
from helpers import read
from pysat import formula as pysat
from pysat.card import CardEnc
from pysat.formula import Atom, CNFPlus
from references import by_enumeration

import exactmc
from exactmc.formula import TASKS
from exactmc.formula.dimacs.writer import dimacs_text


def spelt_out(xors, at_most):
    """Without helper variables."""
    clauses = [clause for xor in xors for clause in formulas.xor(xor)]
    for literals, most in at_most:
        clauses += [[-x for x in too_many] for too_many in itertools.combinations(literals, max(most + 1, 0))]
    return clauses


@pytest.mark.parametrize("task", TASKS)
def test_every_question(task):
    for seed in range(60):
        rng, n = random.Random(f"{seed} {task}"), 9
        clauses, arguments = formulas.random_cnf(rng, n)[:4], formulas.random_task(rng, n, task, (1, 2, 3))

        def some(rng=rng):
            return formulas.signed(rng, rng.choices(range(1, 10), k=rng.choice((0, 1, 3, 5, 7, 8, 8, 8))))

        xors = [some() for _ in range(rng.randint(0, 2))]
        at_most = [(some(), rng.choice((-1, 0, 1, 2, 3, 3, 4, 4, 5, 7))) for _ in range(rng.randint(0, 2))]
        formula = exactmc.Formula(clauses, n, xors=xors, at_most=at_most, **arguments)
        assert pickle.loads(pickle.dumps(formula)) == formula
        assert formula.weights == {} or read("".join(dimacs_text(formula))) == formula
        plain = clauses + spelt_out(xors, at_most)
        expected, models = by_enumeration(plain, n, **arguments), oracle.models(plain, n, arguments.get("show"))
        assert exactmc.count(formula) == exactmc.count(exactmc.simplify(formula)) == expected[0], seed
        assert forced.session(formula, None, forced.random_options(rng)).marginals(()) == expected, seed
        counter, diagram = (
            exactmc.Counter(clauses, n, xors=xors, at_most=at_most, **arguments),
            exactmc.ccdd.compile(formula),
        )
        assert counter.formula == formula and counter.count([-2]) == oracle.count(plain, n, assume=[-2], **arguments)
        assert sorted(map(tuple, counter.models())) == sorted(map(tuple, diagram.models())) == sorted(models), seed
        assert diagram.marginals() == expected[1]
        assert not models or set(map(tuple, counter.sample(20) + diagram.sample(20))) <= models


@pytest.mark.parametrize(
    ("text", "xors", "at_most"),
    [
        ("p cnf 5 2\n1 0\nx1 2 -3 0", [[1, 2, -3]], []),
        ("p cnf 5 1\n1 0\nx -1 2 0 c why\nx-4 0", [[-1, 2], [-4]], []),
        ("p cnf+ 5 3\n1 2 -5 <= 2\n1 0\n3 4 >=1 0", [], [([1, 2, -5], 2), ([-3, -4], 1)]),
        ("p knf 5 2\nk 3 1 2 -5 4 0\n1 0", [], [([-1, -2, 5, -4], 1)]),
    ],
)
def test_lines(text, xors, at_most):
    assert read(text) == exactmc.Formula([[1]], 5, xors=xors, at_most=at_most)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("x1 2", "line 2: the XOR must end in 0"),
        ("x1 9 0", "line 2: in the XOR, '9' is past the header's 5"),
        ("x1 0 2 0", "'0' is not an integer other than 0"),
        ("1 2\nx1 0", "line 3: the clause before this line does not end in 0"),
        ("1 2\n3 4 <= 1", "line 3: the clause before this line does not end in 0"),
        ("1 2 3 0 <= 1", "line 2: a bound has a line to itself"),
        ("1 2 < 1", "a bound ends in '<= NUMBER'"),
        ("1 2 <= 1 3 0", "a bound ends in"),
        ("k two 1 0", "a 'k' line takes a bound"),
        ("w 2*1 3*2 <= 4", "weighted bounds"),
        ("1 " * 100_001 + "<= 9", "line 2: 100,001 literals are past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_wrong_lines(text, says):
    with pytest.raises(exactmc.InputError, match=says):
        read(f"p cnf+ 5 1\n{text}\n")


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"xors": [1, 2]}, r"xors\[0\]: 1 is not a list"),
        ({"xors": [[1, 0]]}, "0 is not a literal"),
        ({"at_most": [[1, 2, 3]]}, r"at_most\[0\]: .* is not a pair"),
        ({"at_most": [([1, 2], 1.5)]}, "is not a pair"),
        ({"at_most": [([1, 7], 1)], "num_vars": 3}, "7 is past"),
        ({"xors": [range(1, 100_002)]}, "past the limit of 100,000"),
        ({"at_most": [(range(1, 100_001), 50_000)] * 16}, "helpers, the formula is past the limit"),
    ],
)
def test_wrong_arguments(arguments, says):
    with pytest.raises(exactmc.InputError, match=says):
        exactmc.count([], **arguments)


def test_a_spare_zero_after_one_xor_is_no_empty_clause():
    with pytest.warns(exactmc.InputWarning, match="a lone 0"):
        assert exactmc.count(exactmc.read(io.StringIO("p cnf 3 2\n1 2 0\nx1 2 3 0\n0\n"))) == 3


def test_long_constraints():
    variables = range(1, 10_001)
    assert exactmc.count([], xors=[variables]) == 2**9999
    assert exactmc.count([], at_most=[(variables, 1)]) == 10_001
    assert exactmc.count([], at_most=[(variables[:200], 70)]) == sum(math.comb(200, k) for k in range(71))


def test_arguments_add_to_a_formulas_constraints():
    assert exactmc.count(exactmc.Formula([], 3, xors=[[1, 2]]), xors=[[2, 3]]) == 2
    assert exactmc.count(exactmc.Formula([], 3, at_most=[([1, 2], 1)]), at_most=[([2, 3], 1)]) == 5


def test_pysat_keeps_its_bounds():
    cnf = CNFPlus(from_string="p cnf+ 4 2\n1 2 0\n1 2 3 4 <= 1\n")
    assert exactmc.count(cnf) == 2 and exactmc.count(cnf, at_most=[([1], 0)]) == 1


def test_the_gaps_between_pysats_atoms_are_no_variables():
    list(Atom("other") | Atom("formula"))
    a, b, c = map(Atom, "abc")
    assert exactmc.count((a & b) | c) == 5 and exactmc.count((a & b) | c, assume=["-c"]) == 1


def test_an_encoding_without_clauses_has_the_shown_variables():
    assert exactmc.count(CardEnc.atmost([1, 2, 3], 3), show=[1, 2, 3]) == 8
    assert exactmc.count(CardEnc.atmost([1, 2], 1), weights={5: 2, -5: 1}) == 3 * 4 * 3


@pytest.mark.parametrize("seed", range(150))
def test_pysats_formulas_with_constants_and_cnfs(seed):
    rng, used, cnfs = random.Random(seed), set(), []
    pysat.Formula.cleanup()
    atoms = {key: Atom(key) for key in (1, 2, 3, 4, "a", "b")}

    def draw(depth):
        """A formula, and its truth as a function of the atoms' values."""
        kind = rng.randrange(3) if depth == 0 else rng.randrange(3, 9)
        if kind == 0:
            used.add(key := rng.choice(list(atoms)))
            return atoms[key], lambda values: values[key]
        if kind == 1:
            value = rng.random() < 0.5
            return Atom(value), lambda _: value
        if kind == 2:
            rows = [[v * rng.choice((1, -1)) for v in rng.sample((1, 2, 3), rng.randint(1, 2))] for _ in range(2)]
            cnfs.append(pysat.CNF(from_clauses=rows))
            used.update(range(1, cnfs[-1].nv + 1))
            return cnfs[-1], lambda values: all(any(values[abs(x)] == (x > 0) for x in row) for row in rows)
        connective, arity, truth = [
            (pysat.And, 2, min),
            (pysat.Or, 2, max),
            (pysat.Neg, 1, lambda a: not a),
            (pysat.Implies, 2, lambda a, b: b or not a),
            (pysat.XOr, 2, lambda a, b: a != b),
            (pysat.ITE, 3, lambda a, b, c: b if a else c),
        ][kind - 3]
        parts, truths = zip(*(draw(rng.randrange(depth)) for _ in range(arity)), strict=True)
        return connective(*parts), lambda values: truth(*(each(values) for each in truths))

    formula, truth = draw(3)
    rows = itertools.product((False, True), repeat=len(used))
    expected, sizes = sum(truth(dict(zip(used, row, strict=True))) for row in rows), [cnf.nv for cnf in cnfs]
    assert exactmc.count(formula) == exactmc.count(formula) == expected
    assert [cnf.nv for cnf in cnfs] == sizes


def test_helpers_never_reach_the_output():
    text = "p cnf+ 6 2\nx1 2 3 4 5 6 0\n1 2 3 4 5 6 <= 2\n"
    assert run("marginals", text=text).stdout == "".join(f"{v} 1\n" for v in range(1, 7))
    assert {len(line.split()) for line in run("sample", "-n", 9, text=text).stdout.splitlines()} == {7}
    assert exactmc.count(exactmc.read(io.StringIO(run("simplify", text=text).stdout))) == 6
