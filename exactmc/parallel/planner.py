"""Carries the schedule on beside the workers, and hands them new jobs as it finds better ways to count."""

import math
from contextlib import suppress

from exactmc.errors import Error, LimitReached
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger, first_cubes
from exactmc.parallel.layout import Layout, lineup
from exactmc.schedule.lanes import Form, Strategy, ticks_left
from exactmc.schedule.plan import LAST_TURNS, NEAR_ITS_END, Plan
from exactmc.schedule.rounds import Schedule
from exactmc.simplifier.native import Problem
from exactmc.simplifier.passes import size

_LAST_TURN_SHARE = 30
_PREVIEW_SIZE = 0.6  # of the workers' form: a smaller one is handed over in the middle of a round,
_PREVIEW_SHARE = 20  # if ordering it takes no more than one in this many ticks


class _Ended(Exception):
    """The count ended in the middle of a round, with its answer or with this exception's cause."""


class Planner:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.layouts: dict[Form, Layout] = {}
        self.ledgers: dict[Strategy, Ledger] = {}
        self.ticks_left: dict[Strategy, float] = {}
        self.draw_up(schedule.plan)

    def run(self, coordinator: Coordinator) -> None:
        """Until the count is done, or the memory is too short for planning."""
        schedule = self.schedule
        coordinator.race(list(self.ledgers.values()))
        before = coordinator.ticks - schedule.budget  # this round's was spent alone
        while coordinator.winner is None:
            if schedule.is_settled():  # until then, a better plan is likelier than a finished search
                self.wait(coordinator, before + schedule.budget - coordinator.ticks)
                for _ in range(LAST_TURNS):
                    ahead = min(self.ticks_left, key=lambda strategy: self.ticks_left[strategy])
                    if self.ticks_left[ahead] <= NEAR_ITS_END * schedule.budget:
                        self.share_out(dict.fromkeys(self.ledgers, 1) | {ahead: _LAST_TURN_SHARE})
                        self.wait(coordinator, NEAR_ITS_END * schedule.budget)
            before = coordinator.ticks
            if coordinator.winner or not self.improve(coordinator):
                return
            if set(coordinator.ledgers).isdisjoint(self.ledgers.values()):  # all start anew, with a whole budget
                before = coordinator.ticks
            coordinator.race(list(self.ledgers.values()))

    def wait(self, coordinator: Coordinator, ticks: int) -> None:
        """Let the workers spend some ticks, and see at what pace each strategy gets on."""
        until = coordinator.ticks + ticks
        before = [(ledger.ticks, ledger.progress()) for ledger in self.ledgers.values()]
        while coordinator.winner is None and coordinator.ticks < until:
            coordinator.step()
        self.ticks_left = {
            strategy: ticks_left(ledger.ticks - spent, progress, ledger.progress()) if progress else math.inf
            for (strategy, ledger), (spent, progress) in zip(self.ledgers.items(), before, strict=True)
        }

    def share_out(self, shares: dict[Strategy, int]) -> None:
        for strategy, ledger in self.ledgers.items():
            for cover in ledger.covers:
                cover.share = shares[strategy]

    def improve(self, coordinator: Coordinator) -> bool:
        """One round of the schedule, whose checks of the limits also keep the workers fed. False if it was cut off."""
        schedule, monitor = self.schedule, self.schedule.monitor
        limits = monitor.meter.limits
        on_check, memory = limits.on_check, limits.memory

        def feed() -> None:
            on_check()
            try:
                coordinator.exchange(0, busy_here=True)
            except Error as error:
                raise _Ended from error
            if coordinator.winner:
                raise _Ended

        def preview(problem: Problem) -> None:
            budget = schedule.options.tuning.ticks_per_literal * size(problem)
            if size(problem) < _PREVIEW_SIZE * self.size and monitor.meter.ticks > self.ticks + _PREVIEW_SHARE * budget:
                self.draw_up(Plan(schedule.formula, problem.copy(), schedule.options, monitor, budget))
                coordinator.race(list(self.ledgers.values()))
                monitor.enter("simplifying")

        try:
            limits.on_check, limits.memory = feed, coordinator.pool.memory_here or memory
            with suppress(LimitReached, MemoryError):  # a time limit is met again at the next check
                schedule.improve(preview)
                self.draw_up(schedule.plan)
                return True
        except _Ended as ended:
            if ended.__cause__ is not None:
                raise ended.__cause__ from ended.__cause__.__cause__
        finally:
            limits.on_check, limits.memory = on_check, memory
        schedule.reset()
        self.layouts.clear()
        return False

    def draw_up(self, plan: Plan | None) -> None:
        """A job for each of the plan's strategies. One that has a job goes on with it."""
        assert plan is not None
        ledgers = {}
        shares = lineup(plan, self.schedule.budget, self.ticks_left)
        self.layouts = {form: self.layouts[form] for form in self.layouts.keys() & {each.form for each in shares}}
        for strategy, share in shares.items():
            if strategy.form not in self.layouts:
                self.layouts[strategy.form] = Layout(plan, strategy.form)
            if (ledger := self.ledgers.get(strategy)) is None:
                job = self.layouts[strategy.form].job({strategy: share})
                ledger = Ledger(job, first_cubes(job))
                plan.monitor.retired["jobs"] += 1
            ledgers[strategy] = ledger
        self.ledgers = ledgers
        self.share_out(shares)
        self.size, self.ticks = size(plan.unsplit), plan.monitor.meter.ticks
        plan.monitor.log("racing: " + "; ".join(f"{strategy}: {share}" for strategy, share in shares.items()))
