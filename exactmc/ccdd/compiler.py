"""Panini: counts to find the best lane, and then counts that way once more and writes the trace.

A search streams its decisions and kernels as it goes. Any other lane's circuit is held in memory first.
"""

import io
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from typing import Any, overload

from exactmc.advice import advising
from exactmc.base.files import checked_path, compressing, replacing
from exactmc.base.limits import Event, Limits, growth_limit, paced, require
from exactmc.base.options import Options
from exactmc.ccdd.diagram import Diagram
from exactmc.ccdd.export import BOTTOM, format_of
from exactmc.ccdd.format import Output, Parser
from exactmc.ccdd.native import Nodes, NodeWriter
from exactmc.formula import Clauses, Formula, Literal, encoded, shown_variables, unweighted
from exactmc.schedule.forms import Form, Keeps, Strategy
from exactmc.schedule.lanes import BY_STYLE
from exactmc.schedule.lanes.lane import FOREVER
from exactmc.schedule.lanes.search import SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule
from exactmc.simplifier.prelite import prelite, removed_facts
from exactmc.trace.drafts import Draft, NewCircuit, over_the_form
from exactmc.trace.recording import Recorder, keeping
from exactmc.trace.steps import finish

_CROSSOVER_SHARE = 5  # the paper's, for compilation


@overload
def compile(formula: Clauses, path: None = None, **options: Any) -> Diagram: ...
@overload
def compile(formula: Clauses, path: str | os.PathLike[str], **options: Any) -> None: ...
def compile(  # type: ignore[misc]
    formula: Clauses,
    path: str | os.PathLike[str] | None = None,
    *,
    num_vars: int | None = None,
    show: Iterable[Literal] | None = None,
    weights: Mapping[Any, Any] | None = None,
    xors: Iterable[Iterable[int]] | None = None,
    at_most: Iterable[tuple[Iterable[int], int]] | None = None,
    format: str | None = None,
    timeout: float | None = None,
    memory: int | str | None = None,
    cancel: Event | None = None,
    kernelize: str = "auto",
    heuristic: str = "auto",
    preprocess: bool = True,
) -> Diagram | None:
    """The formula's diagram, or with a path its file: as ccdd, d4, c2d or dot, by default as the name's ending asks.

    The other arguments are those of `exactmc.count`.
    """
    monitor, options = Monitor(), Options(kernelize, heuristic, preprocess).checked()
    with advising(monitor, Limits(timeout, growth_limit(memory), cancel)):
        formula = Formula(formula, num_vars, show=show, weights=weights, xors=xors, at_most=at_most)
        if path is None:
            return Diagram(*_in_memory(formula, options, monitor, may_have_kernels=kernelize != "auto"))
        path = checked_path(path)
        compile_to(path, formula, options, monitor, *format_of(path, format, formula))
        return None


def compile_to(
    path: str | os.PathLike[str], formula: Formula, options: Options, monitor: Monitor, kind: str, packing: str = ""
) -> None:
    """`kind` and `packing` are what `format_of` gives."""
    with replacing(path) as file, compressing(file, packing) as packed:
        if kind == "ccdd":
            _write_diagram(packed.write, formula, options, monitor, may_have_kernels=True)
            return
        task, nodes = _in_memory(formula, options, monitor, may_have_kernels=kind == "dot")
        monitor.enter("converting")
        Diagram(task, nodes, monitor.meter)._write(packed, kind)


def _in_memory(formula: Formula, options: Options, monitor: Monitor, may_have_kernels: bool) -> tuple[Formula, Nodes]:
    """Weighing anew unfolds a diagram's kernels, which gives a larger circuit than never having made them."""
    text = io.BytesIO()
    _write_diagram(text.write, formula, options, monitor, may_have_kernels)
    require(text.tell())
    return Parser(text.getvalue(), monitor.meter).parse()


def _schedule(formula: Formula, options: Options, monitor: Monitor, may_have_kernels: bool) -> Schedule:
    """The nodes do not depend on the weights. Who asks for some way of kernelizing gets the paper's search alone."""
    counted, needs = encoded(unweighted(formula)), Keeps.MODELS
    shown = shown_variables(counted)
    tuning = options.tuning._replace(crossover_share=_CROSSOVER_SHARE, symmetry=False)
    if options.kernelize != "auto":
        needs |= Keeps.DECISIONS
    if options.kernelize != "auto" and len(shown) == counted.num_vars:
        needs, tuning = needs | Keeps.VARIABLES, tuning._replace(longest_clause=formula.num_vars)
        if options.kernelize == "never" and options.preprocess:  # so that the root is no kernel either
            monitor.enter("simplifying")
            counted, options = prelite(counted, monitor.meter), options._replace(preprocess=False)
    kernelize = options.kernelize if may_have_kernels and len(shown) == counted.num_vars else "never"
    return keeping(shown, counted, options._replace(kernelize=kernelize, tuning=tuning), monitor, needs)


def _write_diagram(
    write: Callable[[bytes], object], formula: Formula, options: Options, monitor: Monitor, may_have_kernels: bool
) -> None:
    schedule = _schedule(formula, options, monitor, may_have_kernels)
    with closing(schedule), closing(Recorder(schedule, _draft, shares_gates=True)) as recorder:
        if not finish(recorder.has_a_model()):
            Output(write, formula, has_sums=False).end(BOTTOM)
            return
        assert schedule.winner is not None
        strategy, shown = schedule.winner.strategy, shown_variables(schedule.formula)
        trace = None if isinstance(schedule.winner, SearchLane) else finish(recorder.trace())
    users, units, equivalences = removed_facts((strategy if trace is None else trace).form.problem, shown)
    output = Output(write, formula, has_sums=trace is not None or 0 in users)
    writer = NodeWriter(output.write, users)
    monitor.enter("writing the trace")
    root = _stream(strategy, writer, 0 in users) if trace is None else writer.add_circuit(monitor.meter, trace.circuit)
    if equivalences:
        root = writer.add(b"k", [root, *(literal for pair in equivalences for literal in pair)])
    if units:
        root = writer.add(b"a", [*units, 0, root])
    writer.flush()
    monitor.log(f"wrote {writer.num_nodes} nodes")
    output.end(root)


def _draft(form: Form, new_circuit: NewCircuit) -> Draft:
    users = removed_facts(form.problem, shown_variables(form.setting.formula))[0]
    return over_the_form([variable for variable, user in paced(enumerate(users, 1)) if user], 0, form, new_circuit)


def _stream(strategy: Strategy, writer: NodeWriter, has_other_variables: bool) -> int:
    """Returns the root. A kernel might merge one of the diagram's variables into another, if there are others."""
    with closing(BY_STYLE[strategy.style](strategy)) as lane:
        assert isinstance(lane, SearchLane)
        if has_other_variables:
            lane.options = lane.options._replace(kernelize="never")
            lane.follow(strategy)
        lane.search.trace_to(writer)
        lane.monitor.enter("writing the trace", lane)
        lane.search.start()
        lane.search.run(FOREVER)
    return writer.last
