"""Runs a schedule's lanes as jobs of cubes, while this process goes on simplifying, ordering and holding trials.

On workers the lanes run side by side. In this process's own thread they take turns as in any count, and are jobs only
so that a checkpoint can record them.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from exactmc.errors import Error, LimitReached
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger
from exactmc.parallel.errands import WorkerHelpers
from exactmc.parallel.job import finished_job
from exactmc.parallel.layout import Layout, whole_shares
from exactmc.parallel.policy import Pace
from exactmc.parallel.saved import SavedJobs
from exactmc.schedule.allocator import TURN_SHARE
from exactmc.schedule.forms import Form, Strategy
from exactmc.schedule.lanes import BY_STYLE
from exactmc.schedule.lanes.lane import FOREVER, Lane, WholeLane
from exactmc.schedule.pace import History
from exactmc.schedule.rounds import Schedule
from exactmc.schedule.runner import Runner

# The workers move to a problem that is still being simplified once it has this share of the size of theirs,
_EARLY_SIZE = 0.6
# provided that ordering it takes at most one part in this many of the ticks spent since they last moved.
_EARLY_SHARE = 20
# Lanes that take turns have their pace measured over about a round. Workers report more often, so here it is taken
# since the lane had this share of its ticks, which is as long.
_PACE_FROM = 1 / 3


class _PlanningEnded(Exception):
    """The count is done, or memory is too short for planning, or the workers failed with this exception's cause."""


class _CubeLane(Lane):
    def __init__(self, strategy: Strategy, ledger: Ledger, planner: "Planner") -> None:
        super().__init__(strategy)
        kind = BY_STYLE[strategy.style]
        self.ledger, self.planner, self.ticks = ledger, planner, ledger.ticks
        if planner.has_workers and kind.is_divisible:
            self.history = History(_PACE_FROM)
        if issubclass(kind, WholeLane):  # the start of a search says little about its pace
            self.history.note(self.ticks, self.progress())

    def run(self, literals: tuple[int, ...], ticks: int) -> None:
        """It never returns a result: the coordinator ends the planning when a ledger is finished."""
        if self.planner.has_workers:
            self.planner.run_all(ticks)
        else:
            self.planner.take_turn(self.ledger, ticks)

    def note_progress(self) -> None:
        self.ticks, self.has_given_up = self.ledger.ticks, not self.ledger.can_finish()
        if self.ticks > self.history.ticks:
            super().note_progress()

    def progress(self) -> float:
        return self.ledger.progress()

    def bytes_held(self) -> int:
        return self.ledger.bytes_held()

    def close(self) -> None:
        self.planner.retire(self)
        super().close()

    def __str__(self) -> str:
        """On workers all lanes have had the turn, so this speaks of the one that is nearest its end."""
        lanes = self.planner.cube_lanes() if self.planner.has_workers else [self]
        lane = min(lanes, key=lambda lane: (lane.has_given_up, lane.history.ticks_left()))
        return f"counted cubes, {lane.strategy}: {lane.progress():.2%} done"


class Planner(Runner):
    def __init__(self, schedule: Schedule, coordinator: Coordinator, saved: SavedJobs) -> None:
        super().__init__()
        self.options, self.monitor = schedule.options, schedule.monitor
        self.has_workers = not coordinator.pool.is_here
        self.schedule = schedule
        self.coordinator = coordinator
        self.saved = saved
        self.layouts: dict[Form, Layout] = {}
        self.shares: dict[Ledger, int] = {}  # of those that race on the workers
        self.noted_at = 0  # the workers' ticks when the lanes' progress was last noted
        self.paused = 0  # the workers' ticks for which the present preparation has waited
        self.is_arranging = False
        self.size = self.moved_at = 0  # of the workers' problem, and this process's ticks when they moved to it

    def run(self) -> None:
        """Plan until the coordinator has a winner, or the memory is too short for planning."""
        schedule = self.schedule
        schedule.run_on(self)
        try:
            with self.monitor.helped_by(WorkerHelpers(self.coordinator, self.step) if self.has_workers else None):
                answer = schedule.solve()  # it returns only if simplification refutes the formula
            self.coordinator.winner = Ledger(finished_job(*answer))
        except _PlanningEnded as ended:
            if ended.__cause__ is not None:
                raise ended.__cause__ from ended.__cause__.__cause__
        schedule.reset()
        self.layouts.clear()

    def cube_lanes(self) -> list[_CubeLane]:
        return [lane for lane in self.lanes.values() if isinstance(lane, _CubeLane)]

    def open(self, strategy: Strategy, predecessor: Lane | None = None) -> Lane:
        forms = self.schedule.forms.values()
        self.layouts = {form: layout for form, layout in self.layouts.items() if form in forms}
        if strategy.form not in self.layouts:
            self.layouts[strategy.form] = Layout(strategy.form)
            self.size, self.moved_at = self.schedule.main.size, self.monitor.meter.ticks
        job = self.layouts[strategy.form].job(strategy)
        name = predecessor.ledger.name if isinstance(predecessor, _CubeLane) else None
        self.monitor.count("jobs")
        return _CubeLane(strategy, self.saved.take(job) or Ledger(job, predecessor=name), self)

    def keep_only(self, strategies: Collection[Strategy]) -> None:
        with self.arranging():
            super().keep_only(strategies)

    def retire(self, lane: _CubeLane) -> None:
        self.saved.add(lane.ledger, lane.history.ticks_left())

    def saved_rival(self) -> tuple[Ledger, int] | None:
        lanes = self.cube_lanes()
        left = min((lane.history.ticks_left() for lane in lanes), default=FOREVER)
        return self.saved.rival(Pace(sum(lane.ticks for lane in lanes), left))

    def step(self) -> None:
        if self.coordinator.winner is None:
            self.coordinator.step()
        if self.coordinator.winner is not None:
            raise _PlanningEnded

    def run_here(self, ledger: Ledger, ticks: int) -> None:
        coordinator, until = self.coordinator, ledger.ticks + ticks
        coordinator.resting = [lane.ledger for lane in self.cube_lanes()] + self.saved.favourites
        coordinator.race({ledger: 1})
        while ledger.ticks < until and ledger.can_finish():
            coordinator.longest_slice = until - ledger.ticks
            self.step()

    def take_turn(self, ledger: Ledger, ticks: int) -> None:
        """Without workers: run one job, and then a job from the checkpoint for as long as its progress earns that."""
        self.run_here(ledger, ticks)
        self.note_progress()
        spent = 0
        while (rival := self.saved_rival()) and spent < rival[1] * ticks:
            turn = min(self.schedule.short_turn(), rival[1] * ticks - spent)
            self.run_here(rival[0], turn)
            spent += turn

    def run_all(self, ticks: int) -> None:
        """On workers: the turn of all lanes together."""
        until = self.coordinator.ticks + ticks
        self.step()  # which also ends the planning if a new job had nothing to count
        while self.coordinator.ticks < until and self.coordinator.covers() and not self.has_news():
            self.step()
        self.note_progress()

    def has_news(self) -> bool:
        """Whether a lane has had what would be a turn on one core. A pace that flatters it must not stand longer."""
        return any(lane.ledger.ticks > lane.ticks + lane.ticks // TURN_SHARE for lane in self.cube_lanes())

    def note_progress(self) -> None:
        self.noted_at = self.coordinator.ticks
        for lane in self.cube_lanes():
            lane.note_progress()

    def review(self) -> None:
        """In the middle of a preparation: share the workers anew, and pause it while a lane is about to end.

        It pauses for at most a budget in all, since a lane whose end keeps receding would else starve it.
        """
        schedule, ticks = self.schedule, self.schedule.short_turn()
        is_due = self.coordinator.ticks >= self.noted_at + min(ticks, self.options.tuning.slice_ticks)
        if self.coordinator.winner or not (is_due or self.has_news()):
            return
        self.note_progress()
        while bids := schedule.bids([offer for offer in schedule.offered if self.find(offer.strategy)]):
            self.line_up(schedule.worker_shares(bids))
            if self.paused + min(bid.ticks_left for bid in bids.values()) > schedule.budget:
                return
            before = self.coordinator.ticks
            self.run_all(ticks)
            self.paused += self.coordinator.ticks - before

    def line_up(self, weights: Mapping[Strategy, float]) -> None:
        """Give the workers a job for each strategy, with these shares. A job that is under way goes on."""
        shares, words = {}, []
        for strategy, share in whole_shares(weights).items():
            with self.arranging():
                lane = self.lane(strategy)
            assert isinstance(lane, _CubeLane)
            shares[lane.ledger] = share
            words.append(f"{strategy}: {share}")
        if rival := self.saved_rival():
            shares[rival[0]] = rival[1] * sum(shares.values())
            words.append(f"a saved job: {shares[rival[0]]}")
        self.coordinator.resting = [lane.ledger for lane in self.cube_lanes()]
        if shares != self.shares:
            self.coordinator.race(shares)
            self.shares = shares
            self.monitor.log("racing: " + "; ".join(words))

    @contextmanager
    def arranging(self) -> Iterator[None]:
        """The limits are checked in here too, and those checks must not arrange the lanes again."""
        was_arranging, self.is_arranging = self.is_arranging, True
        try:
            yield
        finally:
            self.is_arranging = was_arranging

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """While this process prepares a round, each check of its limits also deals new slices to the workers."""
        coordinator, limits = self.coordinator, self.monitor.meter.limits
        on_check, memory = limits.on_check, limits.memory

        def feed() -> None:
            on_check()
            if self.is_arranging:
                return
            try:
                coordinator.exchange(0, busy_here=True)
                with self.arranging():
                    self.review()
            except Error as error:
                raise _PlanningEnded from error
            if coordinator.winner:
                raise _PlanningEnded

        if not self.has_workers:
            yield
            return
        self.paused = 0
        try:
            limits.on_check, limits.memory = feed, coordinator.pool.memory_here or memory
            feed()
            yield
        except (LimitReached, MemoryError):  # a time limit is met again at the coordinator's next check
            raise _PlanningEnded from None
        finally:
            limits.on_check, limits.memory = on_check, memory

    def wants_early(self, form: Form) -> bool:
        ordering = self.options.tuning.ticks_per_literal * form.size
        is_cheap = self.monitor.meter.ticks > self.moved_at + _EARLY_SHARE * ordering
        return is_cheap and form.size < _EARLY_SIZE * self.size
