"""Has a lane count with symbols for weights, which leaves the trace.

The lanes first race as in any count, so that the losers write nothing, and the winner then counts again. Weights switch
off shortcuts such as truth tables, so if that takes far longer, all lanes race once more, with symbols. A lane that
merges equal counts would lose too much for its plain count to say anything, so it has symbols from the start.
"""

import math
from collections.abc import Collection, Sequence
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
from exactmc.trace.steps import Steps, count, turns

# A circuit may take one part in this many of the memory, since its values take twice as much again.
_MEMORY_SHARE = 3
# The winner runs alone for this many times the ticks of its count. Writing the gates takes up to half of those.
_HEAD_START = 4


class _Abandoned(Lane):
    """Stands in for a lane whose trace did not fit, so that the lane and its circuit are freed."""

    def __init__(self, strategy: Strategy) -> None:
        super().__init__(strategy)
        self.has_given_up = True

    def run(self, literals: tuple[int, ...], ticks: int) -> None:
        return None


class Recorder(Runner):
    """Runs a schedule's lanes until it is closed. The schedule is emptied then, unless no trace was asked for."""

    def __init__(self, schedule: Schedule, drafter: Drafter, shares_gates: bool = False) -> None:
        """Sharing equal gates takes time, and saves space."""
        super().__init__()
        self.schedule, self.drafter, self.shares_gates = schedule, drafter, shares_gates
        self.lanes, schedule.runner = schedule.runner.lanes, self
        self.drafts: dict[Lane, Draft] = {}  # of the lanes that have symbols
        self.records_all = False
        self.recorded: Trace | None = None

    def close(self) -> None:
        if self.records_all or self.recorded:
            self.schedule.reset()
        self.keep_only_those(with_symbols=False)
        self.schedule.runner = Runner()
        self.schedule.runner.lanes, self.lanes, self.recorded = self.lanes, {}, None

    def has_a_model(self) -> Steps[bool]:
        return (yield from count(self.schedule)).satisfiable

    def trace(self, may_race: bool = True) -> Steps[Trace]:
        """Once it has a model. Only forms that all suit the trace may race. MemoryError says that no trace fits."""
        schedule, lengths = self.schedule, turns(self.schedule.options.tuning)
        if self.recorded is None:
            assert schedule.winner is not None
            strategy = schedule.winner.strategy
            head_start = _HEAD_START * schedule.winner.ticks + schedule.first_budget if may_race else math.inf
            self.records_all, schedule.winner, schedule.earlier = True, None, {}
            self.keep_only_those(with_symbols=True)
            lane = self.lane(strategy)
            while not lane.has_given_up and lane.ticks < head_start and not self.run_lane(lane, (), next(lengths)):
                yield
            del lane
        while self.recorded is None:
            if not may_race:
                raise MemoryError
            schedule.attempt((), next(lengths))
            yield
        return self.recorded

    def keep_only_those(self, with_symbols: bool) -> None:
        has_symbols = {each: lane in self.drafts or isinstance(lane, _Abandoned) for each, lane in self.lanes.items()}
        self.keep_only([strategy for strategy in self.lanes if has_symbols[strategy] == with_symbols])

    def abandon_the_full(self) -> None:
        for strategy, lane in self.lanes.items():
            if lane in self.drafts and (lane.has_given_up or self.drafts[lane].trace.circuit.is_full):
                lane.has_given_up = True
                lane.close()
                self.lanes[strategy] = _Abandoned(strategy)
                del self.drafts[lane]

    def keep_only(self, strategies: Collection[Strategy]) -> None:
        super().keep_only(strategies)
        self.drafts = {lane: self.drafts[lane] for lane in self.lanes.values() if lane in self.drafts}

    def open(self, strategy: Strategy, predecessor: Lane | None = None) -> Lane:
        kind, (_, options, monitor) = BY_STYLE[strategy.style], strategy.form.setting
        if not self.records_all and not kind.merges_equal_counts:
            return kind(strategy)
        max_bytes = min(max(monitor.meter.limits.available(), 0) // _MEMORY_SHARE, options.tuning.trace_bytes)
        shares = self.shares_gates or kind.merges_equal_counts
        draft = self.drafter(
            strategy.form, lambda variables, num_plain: Circuit(monitor.meter, variables, max_bytes, shares, num_plain)
        )
        self.drafts[lane := kind(strategy, draft.symbols)] = draft
        return lane

    def run_lane(self, lane: Lane, literals: tuple[int, ...], ticks: int) -> Result | None:
        """A lane with symbols returns the count 0, which only ends the race."""
        result = lane.run(literals, ticks)
        if result is None or lane not in self.drafts:
            self.abandon_the_full()
            return result
        trace, _, factor = self.drafts[lane]
        root = result[1] * factor()
        self.abandon_the_full()
        if lane.has_given_up:
            return None
        self.keep_only(())
        trace.circuit.finish(root)
        self.recorded = trace
        lane.monitor.count("trace_gates", len(trace.circuit))
        lane.monitor.count(f"traces_by_{lane.strategy.style}")
        return result[0], mpz(0)


def trace_of(schedule: Schedule, drafter: Drafter) -> Steps[Trace | None]:
    """None if there is no model. The schedule is closed."""
    with closing(schedule), closing(Recorder(schedule, drafter)) as recorder:
        return (yield from recorder.trace()) if (yield from recorder.has_a_model()) else None


def keeping(variables: Sequence[int], formula: Formula, options: Options, monitor: Monitor, needs: Keeps) -> Schedule:
    """A schedule whose count can be recorded at about the same cost, with leaves for these variables."""
    tuning = options.tuning._replace(drop_gates=False)
    return Schedule(formula, options._replace(tuning=tuning), monitor, needs, variables)
