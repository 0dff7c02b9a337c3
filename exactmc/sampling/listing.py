"""Every model once.

A solver gives the first models of most formulas long before they could be counted. But XORs and pigeons stall it, and
not a count. So a count runs while the solver finds nothing, and if it ends, its trace gives the rest.
"""

from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial

from exactmc.base.options import Options
from exactmc.errors import LimitReached
from exactmc.formula import Formula, literals_of, shown_variables, unweighted
from exactmc.sampling.batches import MOST_MODELS, Source, batch_size, batches, walks
from exactmc.sampling.native import Batch, Enumerator, Listing
from exactmc.schedule.forms import Keeps
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule
from exactmc.trace.drafts import over_the_models
from exactmc.trace.recording import record
from exactmc.trace.steps import Steps, count, turns


def _from_a_trace(formula: Formula, options: Options, monitor: Monitor) -> Steps[Source]:
    """It never ends if the trace does not fit the memory."""
    with (
        suppress(MemoryError, LimitReached),
        closing(Schedule(unweighted(formula), options, monitor, Keeps.MODELS)) as schedule,
    ):
        if not (yield from count(schedule)).satisfiable:
            return lambda _: Batch(0, 0, ())
        trace = yield from record(schedule, partial(over_the_models, ()))
        return walks(Listing(monitor.meter, trace.circuit), trace.form)
    monitor.meter.limits.check()  # a limit that still holds without the count ends the call
    while True:
        yield


def all_models(formula: Formula, options: Options, monitor: Monitor) -> Iterator[Batch]:
    """No batch is empty. They start small, so that the first model comes as soon as it is found."""
    meter, size, credit = monitor.meter, 1, 0
    enumerator, lengths = Enumerator(meter, literals_of(formula), formula.num_vars), turns(options.tuning)
    ticks = next(lengths)
    with closing(_from_a_trace(formula, options, monitor)) as counting:
        while not enumerator.is_done:
            monitor.enter("listing models")
            batch, before = Batch(size, formula.num_vars, shown_variables(formula)), meter.ticks
            enumerator.fill(batch, ticks)
            if batch.size:
                size = batch_size(formula, min(2 * batch.size, MOST_MODELS))
                yield batch
                continue
            credit, ticks = credit + meter.ticks - before, next(lengths)
            if credit > 0 and not enumerator.is_done:
                before = meter.ticks
                try:
                    next(counting)
                except StopIteration as end:
                    monitor.enter("listing models")
                    for batch in batches(end.value, formula, None, MOST_MODELS):
                        enumerator.drop_given(batch)
                        yield from [batch] * bool(batch.size)
                    return
                credit -= meter.ticks - before
