"""Many questions to one formula: finds for each the schedule that can answer it soonest."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from exactmc.advice import advising
from exactmc.base.limits import Limits
from exactmc.base.options import Options
from exactmc.formula import Formula, assuming, encoded, literals_of
from exactmc.sat.native import Solver, find_model
from exactmc.schedule import question_policy
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Answer, Schedule
from exactmc.simplifier.native import Problem

if TYPE_CHECKING:
    from exactmc.sampling.native import Batch


class Session:
    """Assumptions are decisions at the root of a warm search, which needs their variables to be there.

    So they go to a second schedule, which eliminates none. Where that makes the formula much harder, simplifying
    afresh with the assumptions as units is faster, so the two take turns at each question. Every tick of the warm
    schedule is paid from a credit that only fresh counts earn, which bounds a series of questions by a small multiple
    of what the fresh counts alone would cost.
    """

    def __init__(self, formula: Formula, options: Options, monitor: Monitor) -> None:
        self.given = formula
        self.options = options
        self.monitor = monitor
        self.schedules: list[Schedule] = []  # that outlast a question
        self.credit = question_policy.FIRST_CREDIT
        self.losses = 0  # the questions in a row that a fresh count answered first

    @cached_property
    def formula(self) -> Formula:
        """The constraints are encoded for the first question, so under its limits."""
        return encoded(self.given)

    @cached_property
    def main(self) -> Schedule:
        self.schedules.append(Schedule(self.formula, self.options, self.monitor))
        return self.schedules[-1]

    @cached_property
    def warm(self) -> Schedule:
        self.schedules.append(Schedule(self.formula, self.options, self.monitor, keep_models=True))
        return self.schedules[-1]

    @contextmanager
    def running(self, limits: Limits) -> Iterator[None]:
        with advising(self.monitor, limits, ["show"]):
            try:
                yield
            except MemoryError:  # it may have struck in the middle of a step
                for schedule in self.schedules:
                    schedule.reset()
                raise

    def answer(self, assumptions: Sequence[int] = ()) -> Answer:
        meter = self.monitor.meter
        if not assumptions:
            before = meter.ticks
            result = self.main.solve()
            self.credit += question_policy.warm_income(meter.ticks - before, 0)
            return result
        warm_ticks = fresh_ticks = 0
        fresh = None
        with ExitStack() as stack:
            while True:
                before = meter.ticks
                answer = self.ask_warm(assumptions, question_policy.warm_turn(self.credit, warm_ticks, fresh_ticks))
                warm_ticks += meter.ticks - before
                if answer:
                    # A fresh count would at least have made a first plan.
                    least = max(self.main.first_plan_ticks, self.warm.first_plan_ticks)
                    self.credit += question_policy.warm_income(max(least - fresh_ticks, 0), 0)
                    self.losses = 0
                    return answer
                fresh = fresh or stack.enter_context(self.fresh(assumptions))
                before = meter.ticks
                answer = fresh.attempt((), max(fresh_ticks, self.options.tuning.first_budget))
                fresh_ticks += meter.ticks - before
                self.credit += question_policy.warm_income(meter.ticks - before, self.losses)
                if answer:
                    self.losses += 1
                    self.monitor.retired["fresh_counts"] += 1
                    return answer

    def ask_warm(self, assumptions: Sequence[int], ticks: int) -> Answer | None:
        """The main schedule is used as it is: more simplification might eliminate an assumed variable."""
        if ticks <= 0:
            return None
        before = self.monitor.meter.ticks
        try:
            if self.main.can_answer(assumptions):
                return self.main.attempt(assumptions, ticks, credit=0)
            return self.warm.attempt(assumptions, ticks, credit=ticks)
        finally:
            self.credit -= self.monitor.meter.ticks - before

    @contextmanager
    def fresh(self, assumptions: Sequence[int]) -> Iterator[Schedule]:
        schedule = Schedule(assuming(self.formula, assumptions), self.options, self.monitor)
        try:
            yield schedule
        finally:
            schedule.reset()

    def satisfiable(self, assumptions: Sequence[int]) -> bool:
        problem = Problem(self.monitor.meter, literals_of(assuming(self.formula, assumptions)))
        return not problem.unsatisfiable and find_model(Solver(problem.meter, problem.cnf)) is not False

    def samples(self, n: int, seed: int | None, assumptions: Sequence[int]) -> Iterator["Batch"]:
        """What a search has learnt shapes its descent, so a seed needs a schedule without a past."""
        from exactmc.sampling.batches import samples

        if not assumptions and (seed is None or self.main.plan is None):
            yield from samples(self.main, n, seed)
            return
        with self.fresh(assumptions) as schedule:
            yield from samples(schedule, n, seed)

    def models(self, assumptions: Sequence[int], limit: int | None) -> Iterator["Batch"]:
        from exactmc.sampling.batches import all_models

        self.monitor.enter("listing models")
        return all_models(assuming(self.formula, assumptions), self.monitor.meter, limit)

    def marginals(self, assumptions: Sequence[int]) -> tuple[Any, dict[int, Any]]:
        """With the count that they are parts of."""
        from exactmc.marginals.race import find_marginals

        return find_marginals(assuming(self.formula, assumptions), self.options, self.monitor)
