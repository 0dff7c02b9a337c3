"""Models of the user's formula, in batches: uniform samples, or all of them."""

import random
from collections.abc import Iterator
from contextlib import closing

from exactmc.base.complex import Complex
from exactmc.base.limits import paced
from exactmc.base.native import Meter, Rng
from exactmc.errors import InputError
from exactmc.formula import Formula, literals_of, shown_variables
from exactmc.sampling.native import Batch, Enumerator, Sampler, TableSampler
from exactmc.schedule.forms import Form, Keeps
from exactmc.schedule.lanes.lane import FOREVER
from exactmc.schedule.lanes.search import SearchLane, guided
from exactmc.schedule.lanes.tables import TableLane
from exactmc.schedule.rounds import Schedule

# The more samples a batch has, the more of the descent they share. Past this many that gains little.
_MAX_SAMPLES = 8192
# A batch of a formula with many variables is cut to 32 MB.
_MAX_BITS = 1 << 28
# Listed models share no work, so their batches only need to spread the cost of a call.
_MAX_MODELS = 256


def _batch_size(formula: Formula, most: int) -> int:
    return min(most, max(_MAX_BITS // (formula.num_vars + 1), 64))


def batch_sizes(formula: Formula, total: int | None, are_listed: bool = False) -> Iterator[int]:
    """That add up to the total, if there is one."""
    most, left = _batch_size(formula, _MAX_MODELS if are_listed else _MAX_SAMPLES), FOREVER if total is None else total
    while left:
        yield min(most, left)
        left -= min(most, left)


def check_weights(formula: Formula) -> None:
    if isinstance(next(iter((formula.weights or {}).values()), None), Complex):
        raise InputError("cannot sample: the weights are complex, and so no probabilities")
    for literal, weight in paced((formula.weights or {}).items()):
        if weight < 0:
            raise InputError(f"cannot sample: literal {literal} has the negative weight {weight}")


def samples(schedule: Schedule, n: int, seed: int | None) -> Iterator[Batch]:
    """Independent, and each as likely as its share of the count. The form that gives the count must keep the models."""
    formula = schedule.formula
    check_weights(formula)
    answer = schedule.solve()
    if not answer.satisfiable:
        raise InputError("cannot sample: the formula, with any assumptions, is unsatisfiable")
    if answer.count == 0:
        raise InputError("cannot sample: every model has the weight 0")
    sampler, form = _sampler(schedule)
    num_vars = max(formula.num_vars, form.problem.record.num_vars)
    rng = Rng(random.Random(seed).getrandbits(64))
    schedule.monitor.enter("sampling")
    for size in batch_sizes(formula, n):
        batch = Batch(size, num_vars, shown_variables(formula), form.problem.user_variables())
        batch.draw_freely(rng, form.lift.free_weights)
        sampler.fill(batch, rng)
        batch.lift(form.problem.record)
        yield batch


def _sampler(schedule: Schedule) -> tuple[Sampler | TableSampler, Form]:
    """By the lane that found the count. Tables were freed on the way, so they are joined again.

    Sets and enumerations draw no samples, and leave that to a search.
    """
    lane = schedule.winner
    if isinstance(lane, TableLane):
        with closing(TableLane(lane.strategy, keeps_tables=True)) as kept:
            if kept.run((), FOREVER) and kept.engine is not None:
                return TableSampler(kept.engine), lane.strategy.form
    if not isinstance(lane, SearchLane):
        assert lane is not None
        lane = schedule.runner.lane(
            guided(schedule.main if Keeps.MODELS in schedule.main.keeps else lane.strategy.form)
        )
    assert isinstance(lane, SearchLane)
    lane.pause_on(None)
    return Sampler(lane.search), lane.strategy.form


def all_models(formula: Formula, meter: Meter, limit: int | None) -> Iterator[Batch]:
    """Batches start small, so that the first model comes as soon as it is found."""
    enumerator = Enumerator(meter, literals_of(formula), formula.num_vars)
    left, size = FOREVER if limit is None else limit, 1
    while left:
        batch = Batch(min(size, left), formula.num_vars, shown_variables(formula))
        before = meter.ticks
        enumerator.fill(batch)
        if not batch.size:
            return
        left -= batch.size
        size = _batch_size(formula, min(2 * size, _MAX_MODELS)) if meter.ticks - before < 1_000_000 else 1
        yield batch
