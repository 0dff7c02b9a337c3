"""Carries the schedule on beside the workers, and hands them new jobs as it finds better ways to count."""

import math
from contextlib import suppress

from exactmc.errors import Error, LimitReached
from exactmc.lanes import Form, Strategy
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger, first_cubes
from exactmc.parallel.layout import Layout, lineup
from exactmc.plan import LAST_TURNS, NEAR_ITS_END
from exactmc.schedule import Schedule


class _Ended(Exception):
    """The count ended in the middle of a round, with its answer or with this exception's cause."""


class Planner:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.layouts: dict[Form, Layout] = {}
        self.ledgers: dict[Strategy, Ledger] = {}
        self.draw_up()

    def run(self, coordinator: Coordinator) -> None:
        """Until the count is done, or the memory is too short for planning."""
        schedule = self.schedule
        coordinator.race(list(self.ledgers.values()))
        before = coordinator.ticks - schedule.budget  # this round's was spent alone
        while coordinator.winner is None:
            ticks_left = _wait(coordinator, before + schedule.budget - coordinator.ticks)
            for _ in range(LAST_TURNS):
                if ticks_left <= NEAR_ITS_END * schedule.budget:
                    ticks_left = _wait(coordinator, NEAR_ITS_END * schedule.budget)
            before = coordinator.ticks
            if coordinator.winner or not self.improve(coordinator):
                return
            if set(coordinator.ledgers).isdisjoint(self.ledgers.values()):  # all start anew, with a whole budget
                before = coordinator.ticks
            coordinator.race(list(self.ledgers.values()))

    def improve(self, coordinator: Coordinator) -> bool:
        """One round of the schedule, whose checks of the limits also keep the workers fed. False if it was cut off."""
        limits = self.schedule.monitor.meter.limits
        on_check, memory = limits.on_check, limits.memory

        def feed() -> None:
            on_check()
            try:
                coordinator.exchange(0, busy_here=True)
            except Error as error:
                raise _Ended from error
            if coordinator.winner:
                raise _Ended

        try:
            limits.on_check, limits.memory = feed, coordinator.pool.memory_here or memory
            with suppress(LimitReached, MemoryError):  # a time limit is met again at the next check
                self.schedule.improve()
                self.draw_up()
                return True
        except _Ended as ended:
            if ended.__cause__ is not None:
                raise ended.__cause__ from ended.__cause__.__cause__
        finally:
            limits.on_check, limits.memory = on_check, memory
        self.schedule.reset()
        self.layouts.clear()
        return False

    def draw_up(self) -> None:
        """A job for each of the plan's strategies. One that has a job goes on with it."""
        plan, ledgers = self.schedule.plan, {}
        assert plan is not None
        shares = lineup(plan, self.schedule.budget)
        self.layouts = {form: self.layouts[form] for form in self.layouts.keys() & {each.form for each in shares}}
        for strategy, share in shares.items():
            if strategy.form not in self.layouts:
                self.layouts[strategy.form] = Layout(plan, strategy.form)
            if (ledger := self.ledgers.get(strategy)) is None:
                job = self.layouts[strategy.form].job({strategy: share})
                ledger = Ledger(job, first_cubes(job))
                plan.monitor.retired["jobs"] += 1
            for cover in ledger.covers:
                cover.share = share
            ledgers[strategy] = ledger
        self.ledgers = ledgers
        plan.monitor.log("racing: " + "; ".join(f"{strategy}: {share}" for strategy, share in shares.items()))


def _wait(coordinator: Coordinator, ticks: int) -> float:
    """Let the workers spend some ticks. Returns the ticks that are left at that pace."""
    start, before = coordinator.ticks, [ledger.progress() for ledger in coordinator.ledgers]
    while coordinator.winner is None and coordinator.ticks < start + ticks:
        coordinator.step()
    spans = zip(before, (ledger.progress() for ledger in coordinator.ledgers), strict=True)
    paces = ((1 - new) / (new - old) for old, new in spans if new > old > 0)
    return min(((coordinator.ticks - start) * pace for pace in paces), default=math.inf)
