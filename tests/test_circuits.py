"""Circuits with few inputs or few states, against truth tables."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import circuits
import fields
import forced
import formulas
import oracle
import pytest
from references import by_enumeration

from exactmc.base.options import Options
from exactmc.circuits.native import Machine, Netlist, small_circuit
from exactmc.formula import TASKS, Formula, literals_of
from exactmc.schedule.forms import Strategy
from exactmc.schedule.lanes.simulation import SIMULATION
from exactmc.schedule.lanes.states import STATES
from exactmc.schedule.monitor import Monitor
from exactmc.simplifier.native import Problem


def wide_gates(rng, n):
    """Too wide for a truth table: ANDs, and sums of products of which only one half is written."""
    clauses = formulas.circuit(rng, n - 2)
    for output in (n - 1, n):
        inputs = formulas.signed(rng, rng.sample(range(1, output), 8))
        whole = [[output, *inputs], *([-output, -x] for x in inputs)]
        clauses += rng.choice((whole, [[output, *pair] for pair in zip(inputs[::2], inputs[1::2], strict=True)]))
    return [*clauses, [-n, 1 - n, 3]]


@pytest.mark.parametrize("style", [SIMULATION, STATES])
@pytest.mark.parametrize("task", TASKS)
def test_the_count_and_the_marginals(task, style):
    totals = Counter()
    for seed in range(150):
        rng = random.Random(f"{seed} {task}")
        n, family = rng.randint(10, 18), rng.choice((formulas.circuit, formulas.one_way, wide_gates, formulas.xor_rich))
        clauses = formulas.spoilt(rng, family(rng, n), n)
        arguments = formulas.random_task(rng, n, task, (0, 1, 2, -3, Fraction(1, 3)))
        if "show" in arguments:
            arguments["show"] = range(1, n - rng.randint(1, 4))
        options = forced.suited(forced.random_options(rng, preprocess=seed % 3 == 0), style)
        session = forced.session(clauses, n, options, **arguments)
        form = forced.main_form(session.main)
        if not oracle.count(clauses, n) or not small_circuit(form.problem, n) or form.num_vars < 2:
            continue
        (satisfiable, count), stats = forced.run_in_slices(Strategy(form, style), rng)
        assert count == oracle.count(clauses, n, **arguments) and satisfiable, seed
        totals.update(
            simulated=1, deep=stats["simulated_vectors"] > 3 or stats["state_pairs"] > 100, paused=stats["pauses"] > 0
        )
        if n < 14:
            with forced.only(lambda strategy: strategy.style == style):
                assert session.marginals(()) == by_enumeration(clauses, n, **arguments), seed
            totals.update(traced=session.monitor.stats().get(f"traces_by_{style}", 0) > 0)
    assert min(totals.values()) > 8, totals


@pytest.mark.parametrize(
    "kind", [(circuits.life, 4, 3), (circuits.cipher_bias, 10, 8), (circuits.binarised_network, 21, 9)]
)
def test_the_inputs_are_found_under_any_names(kind):
    circuit = kind[0](*kind[1:])
    for cnf in (circuit, circuit.renamed(random.Random(0))):
        session = forced.session(cnf.clauses, cnf.num_vars, Options(), show=cnf.show if cnf.is_projected else None)
        assert session.main.attempt((), 10**9).count == circuit.count
        assert session.main.winner.strategy.style == SIMULATION


def test_a_circuit_beside_a_long_path_gets_a_schedule_of_its_own():
    circuit = circuits.cipher_bias(11, 8)
    path = [[a, b] for a, b in itertools.pairwise(range(circuit.num_vars + 1, circuit.num_vars + 81))]
    session = forced.session(circuit.clauses + path, None, Options())
    assert session.main.attempt((), 10**9).count == circuit.count * 61305790721611591  # the 82nd Fibonacci number
    assert session.monitor.stats()["simulated_vectors"]


def test_a_sum_of_many_words_is_no_cliff():
    rng, circuit, total = random.Random(0), circuits.Circuit(60, is_projected=True), []
    sizes = [rng.randint(1, 200) for _ in circuit.show]
    for x, size in zip(circuit.show, sizes, strict=True):
        total = circuit.plus(total, [x if size >> place & 1 else circuit.zero for place in range(8)])[:13]
    circuit.add([circuit.less(total, circuit.number(2500))])
    ways = fields.walks(0, 60, lambda step, load: (load, load + sizes[step]))
    assert forced.within_seconds(circuit.renamed(rng)).count == sum(ways[load] for load in range(2500))


def test_merging_states_takes_linear_time():
    def ticks(num_inputs):
        circuit = circuits.Circuit(num_inputs)
        layer = list(range(1, num_inputs + 1))
        while len(layer) > 1:
            layer = [circuit.differ(a, b) for a, b in zip(layer[::2], layer[1::2], strict=True)]
        problem = Problem(Monitor().meter, literals_of(Formula([*circuit.clauses, layer])), None, [])
        netlist = Netlist(problem)
        assert netlist.find(num_inputs)
        before = problem.meter.ticks
        assert Machine(netlist, {}, 1 << 30).run(10**12) == (True, 2 ** (num_inputs - 1))
        return problem.meter.ticks - before

    assert ticks(4096) < 5 * ticks(1024)
