"""Many questions to one formula: finds for each the schedule that can answer it soonest."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from exactmc.advice import advising
from exactmc.base.lazy import lazy
from exactmc.base.limits import Limits
from exactmc.base.options import Options
from exactmc.formula import Formula, assuming, encoded, literals_of
from exactmc.sat.native import Solver, find_model
from exactmc.schedule.forms import Keeps
from exactmc.schedule.lanes.search import SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Answer, Schedule
from exactmc.simplifier.native import Problem

if TYPE_CHECKING:
    from exactmc.sampling.best import Models, Objective
    from exactmc.sampling.native import Batch

# The ticks that a Counter's warm schedule may spend before fresh counts have earned it any: about a third of a second.
FIRST_CREDIT = 100_000_000
# For each tick of a fresh count the warm schedule earns this many. Below 1, it cannot double a series' cost.
_WARM_INCOME = 0.75
# The income halves with each question in a row that a fresh count answered first, up to this many times.
_MOST_HALVINGS = 3
# Within one question the warm schedule may lead by this factor, so that saved credit is not lost on one bad question.
_WARM_LEAD = 4


def warm_income(fresh_ticks: int, losses: int) -> int:
    """The credit that a Counter's warm schedule earns when a fresh count took, or was sure to take, these ticks."""
    return int(_WARM_INCOME * fresh_ticks) >> min(losses, _MOST_HALVINGS)


def warm_turn(credit: int, warm_ticks: int, fresh_ticks: int) -> int:
    """The warm schedule's next turn at a question on which each has spent these ticks."""
    return min(credit, FIRST_CREDIT + _WARM_LEAD * fresh_ticks - warm_ticks)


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
        self.credit = FIRST_CREDIT
        self.losses = 0  # the questions in a row that a fresh count answered first

    @lazy
    def formula(self) -> Formula:
        """The constraints are encoded for the first question, so under its limits."""
        return encoded(self.given)

    @lazy
    def main(self) -> Schedule:
        return self.lasting(Keeps.COUNT)

    @lazy
    def warm(self) -> Schedule:
        return self.lasting(Keeps.VARIABLES | Keeps.ASSUMPTIONS)

    @lazy
    def sampled(self) -> Schedule:
        return self.lasting(Keeps.MODELS)

    def lasting(self, needs: Keeps) -> Schedule:
        self.schedules.append(Schedule(self.formula, self.options, self.monitor, needs))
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
            self.credit += warm_income(meter.ticks - before, 0)
            return result
        warm_ticks = fresh_ticks = 0
        fresh = None
        with ExitStack() as stack:
            while True:
                before = meter.ticks
                answer = self.ask_warm(assumptions, warm_turn(self.credit, warm_ticks, fresh_ticks))
                warm_ticks += meter.ticks - before
                if answer:
                    # A fresh count would at least have made a first plan.
                    least = max(self.main.first_round_ticks, self.warm.first_round_ticks)
                    self.credit += warm_income(max(least - fresh_ticks, 0), 0)
                    self.losses = 0
                    return answer
                fresh = fresh or stack.enter_context(self.fresh(assumptions))
                before = meter.ticks
                answer = fresh.attempt((), max(fresh_ticks, self.options.tuning.first_budget))
                fresh_ticks += meter.ticks - before
                self.credit += warm_income(meter.ticks - before, self.losses)
                if answer:
                    self.losses += 1
                    self.monitor.count("fresh_counts")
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
    def fresh(self, assumptions: Sequence[int], needs: Keeps = Keeps.COUNT) -> Iterator[Schedule]:
        schedule = Schedule(assuming(self.formula, assumptions), self.options, self.monitor, needs)
        try:
            yield schedule
        finally:
            schedule.reset()

    def satisfiable(self, assumptions: Sequence[int]) -> bool:
        problem = Problem(self.monitor.meter, literals_of(assuming(self.formula, assumptions)))
        return not problem.unsatisfiable and find_model(Solver(problem.meter, problem.cnf)) is not False

    def samples(
        self, n: int, seed: int | None, assumptions: Sequence[int], distinct: bool = False
    ) -> Iterator["Batch"]:
        """What a search has learnt shapes its descent, so a seed needs a schedule without a past."""
        from exactmc.sampling.samples import samples

        if not assumptions and seed is None:
            winner = self.main.winner if self.main.answer and not distinct else None
            is_ready = isinstance(winner, SearchLane) and Keeps.MODELS in winner.strategy.form.keeps
            # A descent would have to count what these have spared the search.
            is_ready &= not any(map(self.monitor.stats().get, ("twins", "subproblems_won")))
            yield from samples(self.main if is_ready else self.sampled, n, seed, distinct)
            return
        with self.fresh(assumptions, Keeps.MODELS) as schedule:
            yield from samples(schedule, n, seed, distinct)

    def models(self, assumptions: Sequence[int], limit: int | None) -> Iterator["Batch"]:
        from exactmc.sampling.batches import limited
        from exactmc.sampling.listing import all_models

        return limited(all_models(assuming(self.formula, assumptions), self.options, self.monitor), limit)

    def best(self, objective: "Objective", n: int, assumptions: Sequence[int]) -> "Models":
        from exactmc.sampling.best import best_models

        return best_models(assuming(self.formula, assumptions), objective, n, self.options, self.monitor)

    def marginals(self, assumptions: Sequence[int]) -> tuple[Any, dict[int, Any]]:
        """With the count that they are parts of."""
        from exactmc.marginals.race import find_marginals
        from exactmc.trace.steps import finish

        return finish(find_marginals(assuming(self.formula, assumptions), self.options, self.monitor))

    def probabilities(self, assumptions: Sequence[int]) -> dict[int, float]:
        from exactmc.marginals.probabilities import find_probabilities

        return find_probabilities(assuming(self.formula, assumptions), self.options, self.monitor)
