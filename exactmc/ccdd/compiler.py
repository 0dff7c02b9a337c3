"""Panini: counts to find the best way to search, then searches that way once more and writes the trace."""

import io
import os
from collections.abc import Callable
from contextlib import closing
from typing import Any, overload

from exactmc.advice import advising
from exactmc.base.files import checked_path, compressing, replacing
from exactmc.base.limits import Event, Limits, growth_limit, require
from exactmc.base.options import Options
from exactmc.ccdd.diagram import Diagram
from exactmc.ccdd.export import BOTTOM, format_of
from exactmc.ccdd.format import Output, Parser
from exactmc.ccdd.native import NodeWriter
from exactmc.formula import Clauses, Formula, encoded, shown_variables, unweighted
from exactmc.schedule.forms import Keeps
from exactmc.schedule.lanes.lane import FOREVER
from exactmc.schedule.lanes.search import SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule
from exactmc.simplifier.prelite import prelite, removed_facts

_CROSSOVER_SHARE = 5  # the paper's, for compilation


@overload
def compile(formula: Clauses, path: None = None, **options: Any) -> Diagram: ...
@overload
def compile(formula: Clauses, path: str | os.PathLike[str], **options: Any) -> None: ...
def compile(  # type: ignore[misc]
    formula: Clauses,
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    timeout: float | None = None,
    memory: int | str | None = None,
    cancel: Event | None = None,
    kernelize: str = "auto",
    heuristic: str = "auto",
    preprocess: bool = True,
) -> Diagram | None:
    """The formula's diagram, or with a path its file: as ccdd, d4, c2d or dot, by default as the name's ending asks."""
    monitor, options = Monitor(), Options(kernelize, heuristic, preprocess).checked()
    with advising(monitor, Limits(timeout, growth_limit(memory), cancel)):
        formula = Formula(formula)
        if path is None:
            return Diagram(*_in_memory(formula, _without_kernels(options) if kernelize == "auto" else options, monitor))
        path = checked_path(path)
        compile_to(path, formula, options, monitor, *format_of(path, format, formula))
        return None


def compile_to(
    path: str | os.PathLike[str], formula: Formula, options: Options, monitor: Monitor, kind: str, packing: str = ""
) -> None:
    """`kind` and `packing` are what `format_of` gives."""
    with replacing(path) as file, compressing(file, packing) as packed:
        if kind == "ccdd":
            _trace(packed.write, formula, options, monitor)
            return
        task, nodes = _in_memory(formula, options if kind == "dot" else _without_kernels(options), monitor)
        monitor.enter("converting")
        Diagram(task, nodes, monitor.meter)._write(packed, kind)


def _without_kernels(options: Options) -> Options:
    """Weighing anew unfolds a diagram's kernels, which gives a larger circuit than never having made them."""
    return options._replace(kernelize="never")


def _in_memory(formula: Formula, options: Options, monitor: Monitor) -> tuple[Formula, Any]:
    text = io.BytesIO()
    _trace(text.write, formula, options, monitor)
    require(text.tell())
    return Parser(text.getvalue(), monitor.meter).parse()


def _trace(write: Callable[[bytes], object], formula: Formula, options: Options, monitor: Monitor) -> None:
    """The nodes do not depend on the weights. Truth tables and joins leave no nodes, so the search uses none."""
    counted = encoded(unweighted(formula))
    has_others = len(shown_variables(counted)) < counted.num_vars  # than the diagram's variables
    if has_others:  # a kernel might merge one of the diagram's variables into another
        options = _without_kernels(options)
    elif options.kernelize == "never" and options.preprocess:  # so that the root is no kernel either
        monitor.enter("simplifying")
        counted = prelite(counted, monitor.meter)
    tuning = options.tuning._replace(crossover_share=_CROSSOVER_SHARE, drop_gates=False, symmetry=False)
    if not has_others:
        tuning = tuning._replace(longest_clause=formula.num_vars)
        options = options._replace(preprocess=options.preprocess and options.kernelize != "never")
    needs = Keeps.MODELS | Keeps.TRACE | (Keeps.COUNT if has_others else Keeps.VARIABLES)
    kept = shown_variables(counted) if has_others else ()
    with closing(Schedule(counted, options._replace(tuning=tuning), monitor, needs, kept)) as schedule:
        output = Output(write, formula, has_sums=has_others)
        output.end(_write_nodes(schedule, output.write) if schedule.solve().satisfiable else BOTTOM)


def _write_nodes(schedule: Schedule, write: Callable[[bytes], None]) -> int:
    """Returns the root."""
    assert isinstance(schedule.winner, SearchLane)
    kind, strategy, monitor = type(schedule.winner), schedule.winner.strategy, schedule.monitor
    users, units, equivalences = removed_facts(strategy.form.problem, shown_variables(schedule.formula))
    schedule.reset()
    with closing(kind(strategy, strategy.form.tuning._replace(truth_table_vars=0))) as lane:
        lane.search.trace_to(writer := NodeWriter(write, users))
        monitor.enter("writing the trace", lane)
        lane.search.start()
        lane.search.run(FOREVER)
    root = writer.last
    if equivalences:
        root = writer.add(b"k", [root, *(literal for pair in equivalences for literal in pair)])
    if units:
        root = writer.add(b"a", [*units, 0, root])
    writer.flush()
    monitor.log(f"wrote {writer.num_nodes} nodes")
    return root
