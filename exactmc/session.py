"""Many questions to one formula: finds for each the schedule that can answer it soonest."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from exactmc.base.limits import Limits
from exactmc.base.options import Options
from exactmc.formula import Formula, assuming, literals_of
from exactmc.sat.native import Solver, find_model
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Answer, Schedule
from exactmc.simplifier.native import Problem

if TYPE_CHECKING:
    from exactmc.sampling.native import Batch

_FIRST_CREDIT = 20  # first budgets


class Session:
    """Assumptions are decisions at the root of a warm search, which needs their variables to be there.

    So they go to a second schedule, which eliminates none. Where that makes the formula much harder,
    simplifying afresh with the assumptions as units is faster. The warm schedule may lose only as many
    ticks as fresh counts have cost.
    """

    def __init__(self, formula: Formula, options: Options, monitor: Monitor) -> None:
        self.formula = formula
        self.options = options
        self.monitor = monitor
        self.main = Schedule(formula, options, monitor)
        self.warm = Schedule(formula, options, monitor, keep_models=True)
        self.credit = _FIRST_CREDIT * options.tuning.first_budget

    @contextmanager
    def running(self, limits: Limits) -> Iterator[None]:
        with self.monitor.running(limits):
            try:
                yield
            except MemoryError:  # it may have struck in the middle of a step
                self.main.reset()
                self.warm.reset()
                raise

    def answer(self, assumptions: Sequence[int] = ()) -> Answer:
        if not assumptions:
            return self.main.solve()
        meter = self.monitor.meter
        for schedule in (self.main, self.warm):
            if schedule is self.main and not schedule.can_answer(assumptions):
                continue
            before = meter.ticks
            if answer := schedule.attempt(assumptions, self.credit, improve=schedule is self.warm):
                return answer
            self.credit = max(self.credit - (meter.ticks - before), self.options.tuning.first_budget)
        with self.fresh(assumptions) as schedule:
            return schedule.solve()

    @contextmanager
    def fresh(self, assumptions: Sequence[int]) -> Iterator[Schedule]:
        before = self.monitor.meter.ticks
        schedule = Schedule(assuming(self.formula, assumptions), self.options, self.monitor)
        try:
            yield schedule
        finally:
            schedule.reset()
            self.credit += self.monitor.meter.ticks - before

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

    def marginals(self, assumptions: Sequence[int]) -> Iterator[tuple[int, Any]]:
        variables = range(1, self.formula.num_vars + 1) if self.formula.show is None else sorted(self.formula.show)
        for variable in variables:
            self.monitor.meter.limits.check()
            yield variable, self.answer([*assumptions, variable]).count
