"""Marginals against ddnnife, gradients against PySDD: ``python benchmarks/diagrams.py marginals|gradients FILE...``.

The files are plain or packed DIMACS. A peer runs in a process of its own, which is given half a minute.
"""

import multiprocessing
import os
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


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    for name in sys.argv[2:]:
        with tempfile.NamedTemporaryFile("w", suffix=".cnf") as file:
            lines = "".join(dimacs_text(exactmc.read(name, task="mc"))).splitlines()
            file.writelines(f"{line}\n" for line in lines if not line.startswith("c"))
            file.flush()
            try:
                outcome = {"marginals": marginals, "gradients": gradients}[sys.argv[1]](file.name)
            except exactmc.LimitReached as error:
                outcome = str(error)
        print(f"{Path(name).name:36} {outcome}", flush=True)
