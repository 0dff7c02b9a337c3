"""Runs a schedule's lanes on the workers, so that this process can go on simplifying, ordering and holding trials."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from exactmc.errors import Error, LimitReached
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger, first_cubes
from exactmc.parallel.job import finished_job
from exactmc.parallel.layout import Layout, whole_shares
from exactmc.schedule.forms import Form, Strategy
from exactmc.schedule.lanes import Lane
from exactmc.schedule.rounds import Schedule
from exactmc.schedule.runner import Runner
from exactmc.simplifier.native import Problem
from exactmc.simplifier.passes import size

# The workers move to a problem that is still being simplified once it has this share of the size of theirs,
_EARLY_SIZE = 0.6
# provided that ordering it takes at most one part in this many of the ticks spent since they last moved.
_EARLY_SHARE = 20


class _PlanningEnded(Exception):
    """The count is done, or memory is too short for planning, or the workers failed with this exception's cause."""


class _CubeLane(Lane):
    """A strategy whose cubes the workers count. All such lanes run side by side, whichever has the turn."""

    def __init__(self, strategy: Strategy, ledger: Ledger, planner: "Planner") -> None:
        super().__init__(strategy, planner.monitor)
        self.ledger = ledger
        self.planner = planner

    def run(self, literals: tuple[int, ...], ticks: int) -> None:
        """Only waits. The answer is the coordinator's to give."""
        coordinator, until = self.planner.coordinator, self.ticks + ticks
        while self.ticks < until and self.ledger.can_finish():
            if coordinator.winner:
                raise _PlanningEnded
            coordinator.step()
        if coordinator.winner:
            raise _PlanningEnded
        self.has_given_up = not self.ledger.can_finish()
        for lane in self.planner.lanes.values():
            if lane.progress():
                lane.note_progress()

    @property
    def ticks(self) -> int:
        return self.ledger.ticks

    def progress(self) -> float:
        return self.ledger.progress()

    def __str__(self) -> str:
        return f"counted cubes, {self.strategy}: {self.progress():.2%} done"


class Planner(Runner):
    has_workers = True

    def __init__(self, schedule: Schedule, coordinator: Coordinator) -> None:
        super().__init__(schedule.options, schedule.monitor)
        self.schedule = schedule
        self.coordinator = coordinator
        self.layouts: dict[Form, Layout] = {}
        self.shares: dict[Strategy, int] = {}
        self.size = self.moved_at = 0  # of the workers' problem, and this process's ticks when they moved to it

    def run(self) -> None:
        """Until the coordinator has a winner, or the memory is too short for planning."""
        schedule = self.schedule
        schedule.runner = self
        try:
            answer = schedule.solve()  # it returns only if simplification refutes the formula
            job = finished_job(*answer)
            self.coordinator.race([Ledger(job, first_cubes(job))])
        except _PlanningEnded as ended:
            if ended.__cause__ is not None:
                raise ended.__cause__ from ended.__cause__.__cause__
        schedule.reset()
        self.layouts.clear()

    def open(self, strategy: Strategy) -> Lane:
        if strategy.form not in self.layouts:
            assert self.schedule.plan is not None
            self.layouts[strategy.form] = Layout(self.schedule.plan_of(strategy.form), strategy.form)
            self.size, self.moved_at = self.schedule.plan.size.total, self.monitor.meter.ticks
        job = self.layouts[strategy.form].job({strategy: 1})
        self.monitor.retired["jobs"] += 1
        return _CubeLane(strategy, Ledger(job, first_cubes(job)), self)

    def line_up(self, allowances: Mapping[Strategy, int]) -> None:
        """A job for each strategy. One that has a job goes on with it."""
        shares = whole_shares(allowances)
        if shares == self.shares:
            return
        forms = {strategy.form for strategy in shares}
        self.layouts = {form: layout for form, layout in self.layouts.items() if form in forms}
        ledgers = []
        for strategy, share in shares.items():
            lane = self.lane(strategy)
            assert isinstance(lane, _CubeLane)
            ledgers.append(lane.ledger)
            for cover in lane.ledger.covers:
                cover.share = share
        for key, lane in list(self.lanes.items()):
            if isinstance(lane, _CubeLane) and lane.ledger not in ledgers and not lane.has_given_up:
                self.lanes.pop(key).close()
        self.coordinator.race(ledgers)
        self.shares = shares
        self.monitor.log("racing: " + "; ".join(f"{strategy}: {share}" for strategy, share in shares.items()))

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """Each check of the limits also keeps the workers fed."""
        coordinator, limits = self.coordinator, self.monitor.meter.limits
        on_check, memory = limits.on_check, limits.memory

        def feed() -> None:
            on_check()
            try:
                coordinator.exchange(0, busy_here=True)
            except Error as error:
                raise _PlanningEnded from error
            if coordinator.winner:
                raise _PlanningEnded

        try:
            limits.on_check, limits.memory = feed, coordinator.pool.memory_here or memory
            feed()
            yield
        except (LimitReached, MemoryError):  # a time limit is met again at the coordinator's next check
            raise _PlanningEnded from None
        finally:
            limits.on_check, limits.memory = on_check, memory

    def wants_early(self, problem: Problem) -> bool:
        ordering = self.options.tuning.ticks_per_literal * size(problem)
        is_cheap = self.monitor.meter.ticks > self.moved_at + _EARLY_SHARE * ordering
        return is_cheap and size(problem) < _EARLY_SIZE * self.size
