"""Panini: counts to find the best way to search, then searches that way once more and writes the trace."""

import os
import tempfile
import zlib
from collections.abc import Callable
from typing import IO

from exactmc.base.files import checked_path, replacing, write_lines
from exactmc.base.limits import Limits, growth_limit
from exactmc.base.options import Options
from exactmc.ccdd import export
from exactmc.ccdd.diagram import BOTTOM
from exactmc.ccdd.native import NodeWriter
from exactmc.ccdd.reader import VERSION, read_diagram
from exactmc.errors import InputError
from exactmc.formula import Clauses, Formula
from exactmc.schedule.lanes import FOREVER, SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule
from exactmc.simplifier.prelite import prelite, removed_facts

_EXPORTS = {".nnf": export.nnf_lines, ".dot": export.dot_lines}
_TASK_NAMES = {"wmc": "weighted", "pmc": "projected", "pwmc": "projected and weighted"}
_CROSSOVER_SHARE = 5  # the paper's, for compilation


def compile(
    formula: Clauses,
    path: str | os.PathLike[str],
    *,
    timeout: float | None = None,
    memory: int | str | None = None,
    kernelize: str = "auto",
    heuristic: str = "auto",
    preprocess: bool = True,
) -> None:
    """Write the formula's CCDD; to a path that ends in .nnf d4's format, and to one in .dot a picture."""
    monitor = Monitor()
    with monitor.running(Limits(timeout, growth_limit(memory))):
        compile_to(checked_path(path), Formula(formula), Options(kernelize, heuristic, preprocess).checked(), monitor)


def compile_to(path: str | os.PathLike[str], formula: Formula, options: Options, monitor: Monitor) -> None:
    if formula.task != "mc":
        raise InputError(
            f"cannot compile a {_TASK_NAMES[formula.task]} formula: with --task mc, its clauses are compiled"
        )
    suffix = os.path.splitext(path)[1].lower()
    if suffix == ".nnf":
        if formula.multiplier != 1:
            raise InputError("d4's format has no place for the formula's multiplier: write a .ccdd")
        options = options._replace(kernelize="never")
    with replacing(path) as file:
        if suffix not in _EXPORTS:
            _trace(file, formula, options, monitor)
            return
        with tempfile.NamedTemporaryFile(suffix=".ccdd") as trace:
            _trace(trace, formula, options, monitor)
            trace.flush()
            monitor.enter("converting")
            diagram = read_diagram(trace.name, monitor.meter.limits.check)
        write_lines(file, _EXPORTS[suffix](diagram))


def _trace(file: IO[bytes], formula: Formula, options: Options, monitor: Monitor) -> None:
    if options.kernelize == "never" and options.preprocess:  # so that the root is no kernel either
        monitor.enter("simplifying")
        formula, options = prelite(formula, monitor.meter), options._replace(preprocess=False)
    tuning = options.tuning._replace(
        crossover_share=_CROSSOVER_SHARE, drop_gates=False, longest_clause=formula.num_vars
    )
    schedule = Schedule(formula, options._replace(tuning=tuning), monitor, keep_models=True)
    schedule.keep_all_models()
    satisfiable = schedule.solve().satisfiable
    checksum = 0

    def write(data: bytes) -> None:
        nonlocal checksum
        checksum = zlib.crc32(data, checksum)
        file.write(data)

    write(f"ccdd {VERSION} {formula.num_vars} {formula.multiplier}\n".encode())
    write(b"e %d" % (_write_nodes(schedule, write) if satisfiable else BOTTOM))
    file.write(b" %08x\n" % checksum)


def _write_nodes(schedule: Schedule, write: Callable[[bytes], None]) -> int:
    """Returns the root. Truth tables leave no trace, so this search uses none."""
    assert isinstance(schedule.winner, SearchLane)
    strategy, options, monitor = schedule.winner.strategy, schedule.options, schedule.monitor
    problem = strategy.form.problem
    schedule.reset()
    lane = SearchLane(strategy, options._replace(tuning=options.tuning._replace(truth_table_vars=0)), monitor)
    lane.search.tracer = writer = NodeWriter(write, problem.user_variables())
    monitor.enter("writing the trace", lane)
    lane.search.start()
    lane.search.run(FOREVER)
    root = writer.last
    units, equivalences = removed_facts(problem)
    if equivalences:
        root = writer.add(b"k", [root, *(literal for pair in equivalences for literal in pair)])
    if units:
        root = writer.add(b"a", [*units, 0, root])
    writer.flush()
    monitor.log(f"wrote {writer.num_nodes} nodes")
    return root
