"""Carries the schedule on beside the workers, and hands them new jobs as it finds better ways to count."""

import math
from contextlib import suppress

from exactmc.errors import Error, LimitReached
from exactmc.lanes import Strategy
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger, first_cubes
from exactmc.parallel.job import job_of, lineup
from exactmc.plan import LAST_TURNS, NEAR_ITS_END
from exactmc.schedule import Schedule


class _Ended(Exception):
    """The count ended in the middle of a round, with its answer or with this exception's cause."""


class Planner:
    def __init__(self, schedule: Schedule, coordinator: Coordinator) -> None:
        self.schedule = schedule
        self.coordinator = coordinator
        self.ledgers: dict[Strategy, Ledger] = {}

    def run(self) -> None:
        """Until the count is done, or the memory is too short for planning."""
        coordinator, schedule = self.coordinator, self.schedule
        self.follow()
        before = coordinator.ticks - schedule.budget  # this round's was spent alone
        while coordinator.winner is None:
            ticks_left = self.wait(before + schedule.budget - coordinator.ticks)
            for _ in range(LAST_TURNS):
                if ticks_left <= NEAR_ITS_END * schedule.budget:
                    ticks_left = self.wait(NEAR_ITS_END * schedule.budget)
            before = coordinator.ticks
            if coordinator.winner or not self.improve():
                return
            if self.follow():
                before = coordinator.ticks

    def wait(self, ticks: int) -> float:
        """Let the workers spend some ticks. Returns the ticks that are left at that pace."""
        coordinator = self.coordinator
        start, before = coordinator.ticks, [ledger.progress() for ledger in coordinator.ledgers]
        while coordinator.winner is None and coordinator.ticks < start + ticks:
            coordinator.step()
        spans = zip(before, (ledger.progress() for ledger in coordinator.ledgers), strict=True)
        paces = ((1 - new) / (new - old) for old, new in spans if new > old > 0)
        return min(((coordinator.ticks - start) * pace for pace in paces), default=math.inf)

    def improve(self) -> bool:
        """One round of the schedule, whose checks of the limits also keep the workers fed. False if it was cut off."""
        coordinator, limits = self.coordinator, self.schedule.monitor.meter.limits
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
                return True
        except _Ended as ended:
            if ended.__cause__ is not None:
                raise ended.__cause__ from ended.__cause__.__cause__
        finally:
            limits.on_check, limits.memory = on_check, memory
        self.schedule.reset()
        return False

    def follow(self) -> bool:
        """Race the plan's strategies, each with a job of its own. Returns whether all of them start anew."""
        plan, ledgers = self.schedule.plan, {}
        assert plan is not None
        shares = lineup(plan, self.schedule.budget)
        for strategy, share in shares.items():
            if (ledger := self.ledgers.get(strategy)) is None:
                job = job_of(plan, {strategy: share})
                ledger = Ledger(job, first_cubes(job))
                self.schedule.monitor.retired["jobs"] += 1
            for cover in ledger.covers:
                cover.share = share
            ledgers[strategy] = ledger
        is_new = self.ledgers.keys().isdisjoint(ledgers)
        self.ledgers = ledgers
        self.coordinator.race(list(ledgers.values()))
        self.schedule.monitor.log("racing: " + "; ".join(f"{strategy}: {shares[strategy]}" for strategy in shares))
        return is_new
