"""The marginals that one count and a backward pass over it give."""

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, suppress
from typing import Any, TypeVar

from gmpy2 import mpz

from exactmc.base.limits import paced
from exactmc.base.options import Options
from exactmc.errors import LimitReached
from exactmc.formula import Formula
from exactmc.marginals import policy
from exactmc.marginals.native import Tape, marginals_of_joins
from exactmc.schedule.forms import Form, Keeps, Strategy
from exactmc.schedule.lanes.search import SearchLane
from exactmc.schedule.lanes.tables import TableLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Answer, Schedule, answer_to
from exactmc.simplifier.native import Fate
from exactmc.tables.native import Tables

# A tape may take one part in this many of the memory, which leaves its search room for a cache.
_TAPE_SHARE = 2

Result = TypeVar("Result")
Steps = Generator[None, None, Result]  # work that pauses often, so that it can take turns with other work
Pass = tuple[mpz, Sequence[mpz]]  # a form's count, and its marginals by variable from 0


def count(schedule: Schedule) -> Steps[Answer]:
    turns = policy.turns(schedule.options.tuning)
    while (answer := schedule.attempt((), next(turns))) is None:
        yield
    return answer


def keeping(variables: Sequence[int], formula: Formula, options: Options, monitor: Monitor) -> Schedule:
    """A schedule whose count a backward pass can repeat at about the same cost, for these variables."""
    tuning = options.tuning._replace(drop_gates=False, keep_tables=True)
    return Schedule(formula, options._replace(tuning=tuning), monitor, Keeps.MARGINALS, variables)


def has_a_pass(schedule: Schedule) -> bool:
    """Not if the winning lane keeps no record, or if symmetry has left only some of the models."""
    winner = schedule.winner
    return winner is not None and Keeps.MARGINALS in winner.keeps & winner.strategy.form.keeps


def backward_pass(schedule: Schedule, variables: Iterable[int]) -> Steps[dict[int, Any]]:
    """Of these variables, those that the winning form has not eliminated.

    Unless its tables were kept, the count is made once more and recorded this time. This empties the schedule, and
    gives nothing if the record does not fit the memory.
    """
    assert schedule.answer is not None
    if not schedule.answer.satisfiable:
        return dict.fromkeys(paced(variables, hashed=True), schedule.answer.count)
    if (winner := schedule.winner) is None or not has_a_pass(schedule):
        return {}
    strategy = winner.strategy
    if isinstance(winner, TableLane):
        steps = _through_joins(schedule, strategy, winner.engine if winner.keeps_tables else None)
    else:
        assert isinstance(winner, SearchLane)
        steps = _through_a_search(schedule, strategy, type(winner))
    del winner
    schedule.reset()
    with suppress(MemoryError, LimitReached):
        if found := (yield from steps):
            return _lifted(schedule, strategy.form, found, variables)
    schedule.monitor.meter.limits.check()  # a limit that still holds without the tape ends the call
    return {}


def _through_a_search(schedule: Schedule, strategy: Strategy, kind: type[SearchLane]) -> Steps[Pass | None]:
    monitor, tuning = schedule.monitor, schedule.options.tuning
    with closing(kind(strategy, tuning._replace(drop_gates=False, subproblem_share=0))) as lane:
        max_bytes = min(monitor.meter.limits.available() // _TAPE_SHARE, tuning.tape_bytes)
        lane.search.trace_to(tape := Tape(lane.search, max(max_bytes, 0)))
        turns = policy.turns(tuning)
        while (result := lane.run((), next(turns))) is None:
            yield
    del lane  # and its cache with it
    monitor.absorb(tape.stats)
    monitor.enter("going through the tape")
    return result[1], tape.marginals()


def _through_joins(schedule: Schedule, strategy: Strategy, tables: Tables | None) -> Steps[Pass | None]:
    """The tables are joined again unless they were kept."""
    with closing(TableLane(strategy, keeps_tables=True, joined=tables)) as lane:
        turns = policy.turns(schedule.options.tuning)
        while (result := lane.run((), next(turns))) is None and not lane.has_given_up:
            yield
        tables = lane.engine
    if result is None or tables is None:
        return None
    schedule.monitor.count("backward_joins")
    return result[1], marginals_of_joins(tables)


def _under_its_own_weight(form: Form, output: int, marginal: Any) -> Any:
    """In a signed form a subtracted gate's output is true in the same models as before, but weighs less."""
    return marginal * form.gate_weights[output] / form.weights[abs(output)][output < 0]


def _lifted(schedule: Schedule, form: Form, found: Pass, variables: Iterable[int]) -> dict[int, Any]:
    (count, marginals), lift, question = found, form.lift, form.ask(())
    assert question is not None
    total, lifted = count * question.scale, {}
    shared: dict[Any, Any] = {}  # equal marginals are one number, since each may be as long as the count

    def marginal(variable: int, fate: Fate, literal: int, below: Any) -> Any:
        if fate == Fate.FIXED:
            return total * below
        if fate == Fate.FREE and sum(below) != 0:
            return total * below[0] / sum(below)
        if fate == Fate.FREE:
            pinned = lift.ask([variable])
            assert pinned is not None
            return count * pinned.scale
        if literal in form.gate_weights:
            return _under_its_own_weight(form, literal, question.scale * below)
        if -literal in form.gate_weights:
            return total - _under_its_own_weight(form, -literal, total - question.scale * below)
        return question.scale * below

    for variable in paced(variables, hashed=True):
        fate, literal = lift.resolve(variable)
        if fate == Fate.KEPT:  # what tells its marginal: the form's, its value, or its weights
            below = marginals[literal - 1] if literal > 0 else count - marginals[-literal - 1]
        elif fate in (Fate.FIXED, Fate.FREE):
            weights = lift.free_weights.get(abs(literal), (1, 1))
            below = int(literal > 0) if fate == Fate.FIXED else weights if literal > 0 else weights[::-1]
        else:
            continue
        is_gate = fate == Fate.KEPT and (literal in form.gate_weights or -literal in form.gate_weights)
        if (key := (fate, below, literal if is_gate else 0)) not in shared:
            shared[key] = answer_to(schedule.formula, True, marginal(variable, fate, literal, below)).count
        lifted[variable] = shared[key]
    return lifted
