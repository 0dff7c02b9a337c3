"""Every model once.

A solver gives the first models of most formulas long before they could be counted. But XORs and pigeons stall it, and
not a count. So a count runs while the solver finds nothing, and if it ends, its trace gives the rest.
"""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial

from exactmc.base.options import Options
from exactmc.formula import Formula, literals_of, shown_variables, unweighted
from exactmc.sampling.batches import MOST_MODELS, Source, batch_size, batches, walks
from exactmc.sampling.native import Batch, Enumerator, Listing
from exactmc.schedule.forms import Keeps
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule
from exactmc.trace.drafts import over_the_models
from exactmc.trace.recording import trace_of
from exactmc.trace.steps import Steps, turns, within_memory


def _from_a_trace(formula: Formula, options: Options, monitor: Monitor) -> Steps[Source]:
    schedule = Schedule(unweighted(formula), options, monitor, Keeps.MODELS)
    if not (trace := (yield from trace_of(schedule, partial(over_the_models, ())))):
        return lambda _: Batch(0, 0, ())
    return walks(Listing(monitor.meter, trace.circuit), trace.form)


def all_models(formula: Formula, options: Options, monitor: Monitor) -> Iterator[Batch]:
    """No batch is empty. They start small, so that the first model comes as soon as it is found."""
    meter, size, lengths = monitor.meter, 1, turns(options.tuning)
    enumerator, ticks = Enumerator(meter, literals_of(formula), formula.num_vars), next(lengths)
    credit: float = 0  # the count's
    rest: Source | None = None
    with closing(within_memory(_from_a_trace(formula, options, monitor), meter)) as counting:
        while not enumerator.is_done and rest is None:
            batch, before = Batch(size, formula.num_vars, shown_variables(formula)), meter.ticks
            if credit > 0:
                try:
                    next(counting)
                except StopIteration as end:
                    rest, credit = end.value, -math.inf
                credit -= meter.ticks - before
                continue
            monitor.enter("listing models")
            enumerator.fill(batch, ticks)
            if batch.size:
                size = batch_size(formula, min(2 * batch.size, MOST_MODELS))
                yield batch
            else:
                credit, ticks = credit + meter.ticks - before, next(lengths)
    monitor.enter("listing models")
    for batch in batches(rest, formula, None, MOST_MODELS) if rest else ():
        enumerator.drop_given(batch)
        if batch.size:
            yield batch
