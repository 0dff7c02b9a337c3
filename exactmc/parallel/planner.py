"""Runs a schedule's lanes as jobs of cubes, while this process goes on simplifying, ordering and holding trials.

On workers the lanes run side by side. In this process's own thread they take turns as in any count, and are jobs only
so that a checkpoint can record them.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from exactmc.errors import Error, LimitReached
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger
from exactmc.parallel.errands import WorkerHelpers
from exactmc.parallel.job import finished_job
from exactmc.parallel.layout import Layout, whole_shares
from exactmc.parallel.saved import SavedJobs
from exactmc.schedule.forms import SEARCHES, Form, Strategy
from exactmc.schedule.lanes import FOREVER, Lane
from exactmc.schedule.rounds import Schedule
from exactmc.schedule.runner import Runner
from exactmc.schedule.worker_policy import Pace
from exactmc.simplifier.native import Problem
from exactmc.simplifier.passes import size

# The workers move to a problem that is still being simplified once it has this share of the size of theirs,
_EARLY_SIZE = 0.6
# provided that ordering it takes at most one part in this many of the ticks spent since they last moved.
_EARLY_SHARE = 20


class _PlanningEnded(Exception):
    """The count is done, or memory is too short for planning, or the workers failed with this exception's cause."""


class _CubeLane(Lane):
    def __init__(self, strategy: Strategy, ledger: Ledger, planner: "Planner") -> None:
        super().__init__(strategy, planner.monitor)
        self.ledger = ledger
        self.planner = planner
        self.round_start = ledger.ticks
        if strategy.style not in SEARCHES:  # the start of a search says little about its pace
            self.note_progress()

    def run(self, literals: tuple[int, ...], ticks: int) -> None:
        """The answer is the coordinator's to give."""
        self.planner.take_turn(self, ticks)

    @property
    def ticks(self) -> int:
        return self.ledger.ticks

    def progress(self) -> float:
        return self.ledger.progress()

    def bytes_held(self) -> int:
        return self.ledger.bytes_held()

    def close(self) -> None:
        self.planner.retire(self)
        super().close()

    def __str__(self) -> str:
        return f"counted cubes, {self.strategy}: {self.progress():.2%} done"


class Planner(Runner):
    def __init__(self, schedule: Schedule, coordinator: Coordinator, saved: SavedJobs) -> None:
        super().__init__(schedule.options, schedule.monitor)
        self.has_workers = not coordinator.pool.is_here
        self.schedule = schedule
        self.coordinator = coordinator
        self.saved = saved
        self.layouts: dict[Form, Layout] = {}
        self.shares: dict[Ledger, int] = {}  # of those that race on the workers
        self.last_closed: _CubeLane | None = None
        self.size = self.moved_at = 0  # of the workers' problem, and this process's ticks when they moved to it

    def run(self) -> None:
        """Until the coordinator has a winner, or the memory is too short for planning."""
        schedule = self.schedule
        schedule.runner = self
        self.monitor.helpers = WorkerHelpers(self.coordinator, self.step) if self.has_workers else None
        try:
            answer = schedule.solve()  # it returns only if simplification refutes the formula
            self.coordinator.winner = Ledger(finished_job(*answer))
        except _PlanningEnded as ended:
            if ended.__cause__ is not None:
                raise ended.__cause__ from ended.__cause__.__cause__
        finally:
            self.monitor.helpers = None
        schedule.reset()
        self.layouts.clear()

    def cube_lanes(self) -> list[_CubeLane]:
        return [lane for lane in self.lanes.values() if isinstance(lane, _CubeLane)]

    def open(self, strategy: Strategy) -> Lane:
        forms = {form for plan in self.schedule.plans() for form in plan.candidates.orders}
        self.layouts = {form: layout for form, layout in self.layouts.items() if form in forms}
        if strategy.form not in self.layouts:
            assert self.schedule.plan is not None
            self.layouts[strategy.form] = Layout(strategy.form)
            self.size, self.moved_at = self.schedule.plan.size.total, self.monitor.meter.ticks
        job = self.layouts[strategy.form].job(strategy)
        ledger, last = self.saved.take(job) or Ledger(job), self.last_closed
        if last is not None and (last.strategy.form, last.strategy.kind) == (strategy.form, strategy.kind):
            ledger.predecessor = last.ledger.name
        self.last_closed = None
        self.monitor.retired["jobs"] += 1
        return _CubeLane(strategy, ledger, self)

    def retire(self, lane: _CubeLane) -> None:
        self.last_closed = lane
        self.saved.add(lane.ledger, lane.ticks_left())

    def saved_rival(self) -> tuple[Ledger, int] | None:
        lanes = self.cube_lanes()
        left = min((lane.ticks_left() for lane in lanes), default=FOREVER)
        return self.saved.rival(Pace(sum(lane.ticks for lane in lanes), left))

    def step(self) -> None:
        if self.coordinator.winner is None:
            self.coordinator.step()
        if self.coordinator.winner is not None:
            raise _PlanningEnded

    def wait_for(self, ledger: Ledger, ticks: int) -> None:
        coordinator, until = self.coordinator, ledger.ticks + ticks
        if not self.has_workers:
            coordinator.resting = [lane.ledger for lane in self.cube_lanes()] + self.saved.favourites
            coordinator.race([ledger])
        while ledger.ticks < until and ledger.can_finish():
            coordinator.longest_slice = FOREVER if self.has_workers else until - ledger.ticks
            self.step()

    def take_turn(self, lane: _CubeLane, ticks: int) -> None:
        self.wait_for(lane.ledger, ticks)
        lane.has_given_up = not lane.ledger.can_finish()
        for each in self.cube_lanes() if self.has_workers else [lane]:
            if not each.history or each.history[-1][0] < each.ticks:
                each.note_progress()
        if not self.has_workers and (rival := self.saved_rival()):
            self.wait_for(rival[0], rival[1] * ticks)

    def line_up(self, allowances: Mapping[Strategy, int]) -> None:
        """A job for each strategy. One that has a job goes on with it."""
        shares, words = {}, []
        for strategy, share in whole_shares(allowances).items():
            lane = self.lane(strategy)
            assert isinstance(lane, _CubeLane)
            shares[lane.ledger] = share
            words.append(f"{strategy}: {share}")
        if rival := self.saved_rival():
            shares[rival[0]] = rival[1] * sum(shares.values())
            words.append(f"a saved job: {shares[rival[0]]}")
        self.coordinator.resting = [lane.ledger for lane in self.cube_lanes()]
        if shares != self.shares:
            for ledger, share in shares.items():
                for cover in ledger.covers:
                    cover.share = share
            self.coordinator.race(list(shares))
            self.shares = shares
            self.monitor.log("racing: " + "; ".join(words))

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

        if not self.has_workers:
            yield
            return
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
        return self.has_workers and is_cheap and size(problem) < _EARLY_SIZE * self.size
