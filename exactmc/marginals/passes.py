"""The marginals that one backward pass gives, for a schedule that has found its count."""

from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from typing import Any

from gmpy2 import mpz

from exactmc.errors import LimitReached
from exactmc.marginals.native import Tape, marginals_of_joins
from exactmc.schedule.forms import Form, Strategy
from exactmc.schedule.lanes import FOREVER, SearchLane
from exactmc.schedule.rounds import Schedule, answer_to
from exactmc.schedule.whole_lanes import TableLane
from exactmc.simplifier.native import Fate

# A tape may take one part in this many of the memory, which leaves its search room for a cache.
_TAPE_SHARE = 2

Pass = tuple[mpz, Sequence[mpz]]  # a form's count, and its marginals by variable from 0


def backward_pass(schedule: Schedule, variables: Iterable[int]) -> dict[int, Any]:
    """Of these variables, those that its winning form has not eliminated.

    The count is made once more, and recorded this time, so this empties the schedule. It gives nothing if the record
    does not fit the memory, if the winning lane cannot keep one, or if symmetry has left only some of the models.
    """
    assert schedule.answer is not None and schedule.answer.satisfiable and schedule.winner is not None
    strategy, has_tables = schedule.winner.strategy, isinstance(schedule.winner, TableLane)
    if not isinstance(schedule.winner, SearchLane | TableLane) or strategy.form.problem.record.factor > 1:
        return {}
    schedule.reset()
    with suppress(MemoryError, LimitReached):
        if found := (_through_joins if has_tables else _through_a_search)(schedule, strategy):
            return _lifted(schedule, strategy.form, found, variables)
    schedule.monitor.meter.limits.check()  # a limit that still holds without the tape ends the call
    return {}


def _through_a_search(schedule: Schedule, strategy: Strategy) -> Pass:
    monitor, tuning = schedule.monitor, schedule.options.tuning
    options = schedule.options._replace(tuning=tuning._replace(weighted_truth_table_vars=0, drop_gates=False))
    with closing(SearchLane(strategy, options, monitor)) as lane:
        max_bytes = min(monitor.meter.limits.available() // _TAPE_SHARE, tuning.tape_bytes)
        lane.search.tracer = tape = Tape(lane.search, max(max_bytes, 0))
        result = lane.run((), FOREVER)
    assert result is not None
    del lane  # and its cache with it
    monitor.retired.update(tape.stats)
    monitor.enter("going through the tape")
    return result[1], tape.marginals()


def _through_joins(schedule: Schedule, strategy: Strategy) -> Pass | None:
    with closing(TableLane(strategy, schedule.options, schedule.monitor)) as lane:
        lane.keeps_tables = True
        result, tables = lane.run((), FOREVER), lane.engine
    if result is None or tables is None:
        return None
    schedule.monitor.retired["backward_joins"] += 1
    return result[1], marginals_of_joins(tables)


def _under_its_own_weight(form: Form, output: int, marginal: Any) -> Any:
    """In a signed form a subtracted gate's output is true in the same models as before, but weighs less."""
    return marginal * form.gate_weights[output] / form.weights[abs(output)][output < 0]


def _lifted(schedule: Schedule, form: Form, found: Pass, variables: Iterable[int]) -> dict[int, Any]:
    (count, marginals), lift, question = found, form.lift, form.ask(())
    assert lift is not None and question is not None
    total, lifted = count * question.scale, {}
    for variable in variables:
        schedule.monitor.meter.limits.check_time()
        fate, literal = lift.resolve(variable)
        if fate == Fate.KEPT:
            value = question.scale * (marginals[literal - 1] if literal > 0 else count - marginals[-literal - 1])
            if literal in form.gate_weights:
                value = _under_its_own_weight(form, literal, value)
            elif -literal in form.gate_weights:
                value = total - _under_its_own_weight(form, -literal, total - value)
        elif fate == Fate.FIXED:
            value = total * (literal > 0)
        elif fate != Fate.FREE:
            continue
        elif sum(weights := lift.free_weights.get(abs(literal), (1, 1))) != 0:
            value = total * weights[literal < 0] / sum(weights)
        else:
            pinned = lift.ask([variable])
            assert pinned is not None
            value = count * pinned.scale
        lifted[variable] = answer_to(schedule.formula, True, value).count
    return lifted
