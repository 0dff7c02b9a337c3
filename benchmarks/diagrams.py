"""Questions against the tools that are made for them: ``python benchmarks/diagrams.py QUESTION FILE...``.

`marginals` and `assumptions` race ddnnife, `gradients` PySDD, and `cheapest` PySAT's RC2.
The files are plain or packed DIMACS. A peer runs in a process of its own, which is given half a minute.
"""

import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy

import exactmc
from exactmc.formula.dimacs.writer import dimacs_text

BATCH = 1000
PEER_SECONDS = 30
PEER_ROWS = 50  # PySDD takes one weighting at a time, so a few tell its pace


def in_a_process(work: Callable[..., tuple[float, Any]], *arguments: Any) -> tuple[float, Any]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(work, arguments).get(PEER_SECONDS)
        except multiprocessing.TimeoutError:
            return float("inf"), None


def by_ddnnife(path: str, num_vars: int) -> tuple[float, list[int]]:
    """With d4, which is its compiler."""
    import py_d4
    from ddnnife import Ddnnf

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # d4 reports as it goes
    start = time.perf_counter()
    with tempfile.NamedTemporaryFile("w", suffix=".nnf") as file:
        print(py_d4.Solver(path).compile().getNNFString(), end="", file=file, flush=True)
        circuit = Ddnnf.from_file(file.name, num_vars).as_mut()
    counts = [circuit.count([variable]) for variable in range(1, num_vars + 1)]
    return time.perf_counter() - start, [int(count) for count in counts]


def marginals(path: str) -> str:
    start = time.perf_counter()
    formula = exactmc.read(path)
    ours = exactmc.Counter(formula).marginals(timeout=PEER_SECONDS)
    seconds = time.perf_counter() - start
    theirs, counts = in_a_process(by_ddnnife, path, formula.num_vars)
    assert counts in (None, list(ours.values()))
    return f"exactmc {seconds:.2f} s, ddnnife with d4 {theirs:.2f} s"


def by_pysdd(path: str, positive: Any, negative: Any) -> tuple[float, list[float]]:
    """Without the time that compiling takes."""
    from pysdd.sdd import SddManager

    manager, root = SddManager.from_cnf_file(path.encode(), vtree_type=b"balanced")
    counter, variables = root.wmc(log_mode=False), range(1, manager.var_count() + 1)
    start, values = time.perf_counter(), []
    for row in numpy.hstack([negative[:, ::-1], positive]):
        counter.set_literal_weights_from_array(row)
        values.append(counter.propagate())
        _gradient = [counter.literal_derivative(sign * variable) for variable in variables for sign in (1, -1)]
    return (time.perf_counter() - start) / len(values), values


def gradients(path: str) -> str:
    diagram = exactmc.ccdd.compile(exactmc.read(path), timeout=PEER_SECONDS)
    positive, negative = numpy.random.default_rng(0).uniform(0.5, 1, (2, BATCH, diagram.num_vars))
    start = time.perf_counter()
    values = diagram.gradients(positive, negative)[0]
    seconds = (time.perf_counter() - start) / BATCH
    theirs, their_values = in_a_process(by_pysdd, path, positive[:PEER_ROWS], negative[:PEER_ROWS])
    assert their_values is None or numpy.allclose(their_values, values[:PEER_ROWS], atol=0)
    return f"for each weighting, exactmc {1000 * seconds:.3f} ms, PySDD {1000 * theirs:.3f} ms"


def assumptions(path: str) -> str:
    """Both read the same diagram. Each question assumes three literals of a sample, as a configurator's clicks do."""
    from ddnnife import Ddnnf

    diagram, rng = exactmc.ccdd.compile(exactmc.read(path), timeout=PEER_SECONDS), random.Random(0)
    questions = [rng.sample(model, 3) for model in diagram.sample(PEER_ROWS, seed=0)]
    with tempfile.NamedTemporaryFile(suffix=".nnf") as file:
        diagram.save(file.name)
        peer = Ddnnf.from_file(file.name, diagram.num_vars).as_mut()
    times, counts = [], []
    for count in (diagram.count, peer.count):
        start = time.perf_counter()
        counts.append([int(count(literals)) for literals in questions])
        times.append(1000 * (time.perf_counter() - start) / len(questions))
    assert counts[0] == counts[1]
    return f"for each count, exactmc {times[0]:.2f} ms, ddnnife {times[1]:.2f} ms"


def by_rc2(clauses: list[list[int]], costs: dict[int, int]) -> tuple[float, int]:
    from pysat.examples.rc2 import RC2Stratified
    from pysat.formula import WCNF

    start, formula = time.perf_counter(), WCNF()
    formula.extend(clauses)
    formula.extend([[-literal] for literal in costs], weights=list(costs.values()))
    with RC2Stratified(formula, adapt=True, exhaust=True, minz=True) as solver:
        solver.compute()
        return time.perf_counter() - start, solver.cost


def cheapest(path: str) -> str:
    formula, rng = exactmc.read(path), random.Random(0)
    costs = {variable: rng.randint(1, 99) for variable in range(1, formula.num_vars + 1)}
    theirs, their_cost = in_a_process(by_rc2, formula.clauses, costs)
    start = time.perf_counter()
    try:
        [(cost, _)] = exactmc.Counter(formula).best(costs=costs, timeout=PEER_SECONDS)
    except exactmc.LimitReached:
        return f"exactmc ran out of time, RC2 {theirs:.3f} s"
    assert their_cost in (None, cost)
    return f"exactmc {time.perf_counter() - start:.3f} s, RC2 {theirs:.3f} s"


QUESTIONS = {"marginals": marginals, "assumptions": assumptions, "gradients": gradients, "cheapest": cheapest}

if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    for name in sys.argv[2:]:
        with tempfile.NamedTemporaryFile("w", suffix=".cnf") as file:
            lines = "".join(dimacs_text(exactmc.read(name, task="mc"))).splitlines()
            file.writelines(f"{line}\n" for line in lines if not line.startswith("c"))
            file.flush()
            try:
                outcome = QUESTIONS[sys.argv[1]](file.name)
            except exactmc.LimitReached as error:
                outcome = str(error)
        print(f"{Path(name).name:36} {outcome}", flush=True)
