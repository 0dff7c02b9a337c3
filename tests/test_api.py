"""The Python interface."""

import _thread
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import forced
import formulas
import oracle
import pytest
from gmpy2 import mpq, mpz

import exactmc
from exactmc.base.limits import Limits
from exactmc.formula import TASKS
from exactmc.session import FIRST_CREDIT
from exactmc.simplifier.native import Fate


def test_types_of_counts(capfd):
    assert repr(exactmc.count([[1, 2], [-1, 3]])) == "mpz(4)"
    assert repr(exactmc.count([[1]], weights={})) == "mpq(1,1)"
    assert capfd.readouterr() == ("", "")


def test_forms_of_clauses():
    assert exactmc.count([[1, 2]], num_vars=10) == 768
    assert exactmc.count(iter(clause) for clause in [(1, mpz(2)), {-1, 3}]) == 4
    assert exactmc.count(SimpleNamespace(clauses=[[1, 2]], nv=3)) == 6
    assert exactmc.count([[1, 2]], show=[1, 4]) == 4
    assert exactmc.count([[1, 2]], assume=[-1]) == 1
    with pytest.warns(exactmc.InputWarning, match="not shown"):
        assert exactmc.count(exactmc.Formula([[1, 2]], show=[1]), weights={1: 2, -1: 3, 2: 0}) == 5


@pytest.mark.parametrize("weight", ["0.3", "3/10", 0.3, Fraction(3, 10), Decimal("0.3"), mpq(3, 10)])
def test_forms_of_weights(weight):
    assert exactmc.count([[1, 2]], weights={1: weight}) == Fraction(13, 10)


@pytest.mark.parametrize(
    ("clauses", "arguments", "says"),
    [
        ([[1], [2, 0]], {}, "clause 2 .*0 is not a literal"),
        ([[1.0]], {}, "clause 1 .*float"),
        ([[True]], {}, "bool"),
        ([[1], [3]], {"num_vars": 2}, "clause 2 .*3 is past"),
        ([[10**5000]], {}, "limit"),
        ([1, 2], {}, "clause 1 .*not a list"),
        (["1 2"], {}, "not a list"),
        ("a.cnf", {}, "exactmc.read"),
        (None, {}, "not a list of clauses"),
        ([], {"num_vars": -1}, "num_vars"),
        ([], {"num_vars": 10**9}, "limit"),
        ([[1]], {"num_vars": 1, "show": [2]}, "show: 2 is past"),
        ([[1]], {"show": [-1]}, "show: -1"),
        ([[1]], {"weights": {0: 1}}, "weights: 0"),
        ([[1]], {"weights": {1: float("nan")}}, "literal 1: 'nan'"),
        ([[1]], {"weights": {1: None}}, "literal 1"),
        ([[1]], {"weights": {1: 2}}, "-1 needs a weight"),
        ([[1]], {"weights": [0.5]}, "must map"),
        ([[1]], {"assume": [2]}, "assume: 2 is past"),
        ([[1]], {"assume": 1}, "assume"),
        ([[1]], {"assume": {1: False}}, "assume"),
        ([{1: False}], {}, "not a list"),
        ([[1]], {"checkpoint": 5}, "not a path"),
        ([[1]], {"timeout": 0}, "timeout"),
        ([[1]], {"timeout": float("nan")}, "timeout"),
        ([[1]], {"memory": "lots"}, "memory size"),
        ([[1]], {"kernelize": "often"}, "kernelize"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arguments_are_named(clauses, arguments, says):
    with pytest.raises(exactmc.InputError, match=says) as caught:
        exactmc.count(clauses, **arguments)
    assert isinstance(caught.value, ValueError) and isinstance(caught.value, exactmc.Error)


def test_a_formula_is_immutable_and_picklable():
    formula = exactmc.Formula([[1, -2], []], 3, show=[1], weights={1: "0.3"})
    assert {pickle.loads(pickle.dumps(formula))} == {formula} != {exactmc.Formula([[1, -2], []], 3)}
    formula.clauses[0].append(3)
    assert formula.clauses == [[1, -2], []]
    with pytest.raises(AttributeError):
        formula.num_vars = 4
    with pytest.raises(TypeError):
        formula.weights[1] = 1


def test_satisfiability_is_apart_from_the_value():
    counter = exactmc.Counter([[1, 2]], 3, weights={3: 1, -3: -1})
    assert (counter.count(), counter.satisfiable(), counter.satisfiable([-1, -2])) == (0, True, False)


@pytest.mark.parametrize("task", TASKS)
def test_assumptions_on_variables_of_every_fate(task):
    fates = set()
    for seed in range(120):
        rng, clauses, n, arguments = formulas.seeded(seed, task, 6, 11)
        session = forced.session(clauses, n, forced.random_options(rng), **arguments)
        for size in rng.sample([0, 1, 1, 2, 2, 3, 5], 7):
            assume = formulas.signed(rng, rng.choices(range(1, n + 1), k=size))
            answer = session.answer(assume)
            assert answer.count == oracle.count(clauses, n, assume=assume, **arguments), seed
            assert answer.satisfiable == (oracle.count(clauses, n, assume=assume) > 0), seed
            if session.main.round:
                fates |= {session.main.main.lift.resolve(literal)[0] for literal in assume}
    assert fates >= {Fate.KEPT, Fate.FIXED, Fate.FREE, Fate.ELIMINATED}


@pytest.mark.parametrize("task", TASKS)
def test_marginals(task):
    for seed in range(25):
        _, clauses, n, arguments = formulas.seeded(seed, task, 6, 10)
        counter = exactmc.Counter(clauses, n, **arguments)
        for assume in ([], [-1]):
            variables = arguments.get("show", range(1, n + 1))
            expected = {v: oracle.count(clauses, n, assume=[v, *assume], **arguments) for v in variables}
            assert counter.marginals(assume) == expected


def test_the_cache_stays_warm():
    """Without preprocessing, one search takes all the questions."""

    def cost(counter, assume):
        before = counter.stats
        counter.count(assume)
        return [counter.stats[name] - before[name] for name in ("decisions", "cache_hits")]

    warm, cold = (exactmc.Counter(formulas.grid(9), heuristic="minfill", preprocess=False) for _ in range(2))
    total = warm.count()
    assert cost(warm, []) == [0, 0]
    (decisions, hits), (cold_decisions, _) = cost(warm, [41]), cost(cold, [41])
    assert hits and decisions < cold_decisions
    assert cost(warm, [41]) == [0, 1]
    assert warm.count([41]) + warm.count([-41]) == total


def test_a_counter_costs_little_more_than_fresh_counts():
    """A multiplier is trivial once its gates are eliminated, which a warm search cannot do."""
    clauses, inputs = formulas.multiplier(12), range(1, 25)
    counter, fresh_ticks = exactmc.Counter(clauses), 0
    for variable in inputs:
        fresh = exactmc.Counter([*clauses, [variable]])
        assert counter.count([variable]) == fresh.count() == 2**23
        fresh_ticks += fresh.stats["ticks"]
    assert counter.stats["fresh_counts"] and counter.stats["ticks"] <= 2 * fresh_ticks + 1.2 * FIRST_CREDIT


def guarded_hard_counter():
    """Hard if x1 is false, and easy if it is true."""
    return exactmc.Counter([[1, *(x + 1 if x > 0 else x - 1 for x in clause)] for clause in formulas.hard()])


def test_a_counter_outlives_a_time_out():
    counter = guarded_hard_counter()
    for assume in ([], [-1]):
        with pytest.raises(exactmc.LimitReached, match="time limit"):
            counter.count(assume, timeout=0.2)
    assert counter.count([1]) == 2**220


def test_a_counter_outlives_an_interrupt(monkeypatch):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    counter = guarded_hard_counter()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Limits, "check", lambda _: counter.stats["decisions"] > 1000 and _thread.interrupt_main())
        counter.count()
    assert counter.count([1]) == 2**220


def test_a_count_that_is_stopped_again_and_again_ends_right():
    class Impatient(Limits):
        def check(self):
            raise exactmc.LimitReached

    clauses = formulas.hard(76)  # a stop comes within 20 ms, so its count must take much longer than ten of those
    session = forced.session(clauses, 76, exactmc.base.options.Options())
    for _ in range(10):
        with pytest.raises(exactmc.LimitReached), session.running(Impatient()):
            session.answer()
    assert session.answer().count == exactmc.count(clauses, 76)


def test_two_threads_count_at_once(monkeypatch):
    """The first count ends only once the second has, which it could not if the first held a lock."""
    is_counting, may_stop, main = threading.Event(), threading.Event(), threading.get_ident()

    def check(_limits):
        if threading.get_ident() != main:
            is_counting.set()
            if may_stop.is_set():
                raise exactmc.LimitReached

    monkeypatch.setattr(Limits, "check", check)
    with ThreadPoolExecutor(1) as pool:
        endless = pool.submit(exactmc.count, formulas.hard())
        try:
            assert is_counting.wait(60) and exactmc.count(formulas.queens(8)) == 92 and not endless.done()
        finally:
            may_stop.set()
        assert isinstance(endless.exception(), exactmc.LimitReached)


def test_assumptions_may_ask_the_same_counter():
    counter = exactmc.Counter([[1, 2], [-1, 3]])
    assert counter.count(x for x in (1, 3) if counter.satisfiable([x])) == 2


def test_interrupted_models_do_not_look_complete(monkeypatch):
    models = exactmc.Counter([[*clause, -200] for clause in formulas.pigeons(14, 13)], show=[200], timeout=60).models()
    assert next(models) == [-200]
    monkeypatch.setattr(Limits, "elapsed", lambda _: 61)
    with pytest.raises(exactmc.LimitReached):
        next(models)
    with pytest.raises(exactmc.Error, match="interrupted"):
        next(models)
