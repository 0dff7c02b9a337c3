"""Counts once more with symbols for weights, which leaves the trace.

The lane that won the count goes first. But weights switch off shortcuts, such as truth tables and the merging of equal
counts, so if it then takes far longer, all lanes race again.
"""

from collections.abc import Sequence
from contextlib import closing

from gmpy2 import mpz

from exactmc.base.native import Circuit
from exactmc.base.options import Options
from exactmc.formula import Formula
from exactmc.schedule.forms import Keeps, Strategy
from exactmc.schedule.lanes import BY_STYLE
from exactmc.schedule.lanes.lane import Lane, Result
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule
from exactmc.schedule.runner import Runner
from exactmc.trace.drafts import Draft, Drafter, Trace
from exactmc.trace.steps import Steps, turns

# A circuit may take one part in this many of the memory, since its values take twice as much again.
_MEMORY_SHARE = 3
# The winner runs alone for this many times the ticks of its count. Writing the gates takes up to half of that.
_HEAD_START = 6


class _Recorder(Runner):
    def __init__(self, drafter: Drafter, shares_gates: bool) -> None:
        super().__init__()
        self.drafter, self.shares_gates = drafter, shares_gates
        self.drafts: dict[Lane, Draft] = {}
        self.trace: Trace | None = None

    def open(self, strategy: Strategy, predecessor: Lane | None = None) -> Lane:
        kind, (_, options, monitor) = BY_STYLE[strategy.style], strategy.form.setting
        max_bytes = min(max(monitor.meter.limits.available(), 0) // _MEMORY_SHARE, options.tuning.trace_bytes)
        shares = self.shares_gates or kind.merges_equal_counts
        draft = self.drafter(
            strategy.form, lambda variables, num_plain: Circuit(monitor.meter, variables, max_bytes, shares, num_plain)
        )
        self.drafts = {lane: self.drafts[lane] for lane in self.lanes.values()}
        self.drafts[lane := kind(strategy, draft.symbols)] = draft
        return lane

    def run_lane(self, lane: Lane, literals: tuple[int, ...], ticks: int) -> Result | None:
        """The count that it returns only ends the race."""
        result, (trace, _, factor) = lane.run(literals, ticks), self.drafts[lane]
        root = result and result[1] * factor
        if trace.circuit.is_full:
            lane.has_given_up = True
        elif result:
            self.trace = trace
            self.keep_only(())
            trace.circuit.finish(root)
            lane.monitor.count("trace_gates", len(trace.circuit))
            lane.monitor.count(f"traces_by_{lane.strategy.style}")
            return True, mpz(0)
        return None

    def close(self) -> None:
        self.keep_only(())
        self.drafts.clear()


def record(schedule: Schedule, drafter: Drafter, may_race: bool = True, shares_gates: bool = False) -> Steps[Trace]:
    """The schedule must have found a model. It is emptied if there is a race, and MemoryError says that no trace fits.

    Only a schedule all of whose forms suit the trace may race. Sharing equal gates takes time, and saves space.
    """
    assert schedule.winner is not None
    strategy, lengths = schedule.winner.strategy, turns(schedule.options.tuning)
    head_start = _HEAD_START * schedule.winner.ticks + schedule.first_budget
    with closing(_Recorder(drafter, shares_gates)) as recorder:
        lane = recorder.lane(strategy)
        while not lane.has_given_up and (lane.ticks < head_start or not may_race):
            if recorder.run_lane(lane, (), next(lengths)):
                break
            yield
        if recorder.trace is None and not may_race:
            raise MemoryError
        if recorder.trace is None:
            schedule.run_on(recorder)
            schedule.winner, schedule.asked = lane, ()
            try:
                while not schedule.attempt((), next(lengths)):
                    yield
            finally:
                schedule.reset()
                schedule.run_on(Runner())
        assert recorder.trace is not None
        return recorder.trace


def keeping(variables: Sequence[int], formula: Formula, options: Options, monitor: Monitor, needs: Keeps) -> Schedule:
    """A schedule whose count can be recorded at about the same cost, with leaves for these variables."""
    return Schedule(
        formula, options._replace(tuning=options.tuning._replace(drop_gates=False)), monitor, needs, variables
    )
