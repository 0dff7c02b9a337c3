"""The trip from a formula to its count: simplify, order, search and lift, under growing budgets.

Short searches alternate with deeper simplification and better orders, so an easy formula never pays
for a hard one's preparation. Budgets are in ticks, so the same input gives the same run.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from exactmc.base.options import Options
from exactmc.formula import Formula, literals_of
from exactmc.order.portfolio import WORTH_A_RESTART
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.plan import Plan
from exactmc.simplifier.lift import unevenly_weighted
from exactmc.simplifier.native import Problem
from exactmc.simplifier.passes import Finished, Watcher, simplify_deeply, simplify_lightly, size

_GROWTH = 3
_ZEAL = 1 / 3  # a technique's budget, as a share of the search's; it falls after each round that gains little
_ORDER_SHARE = 8
_TRIAL_SHARE = 18  # of the first budget with trials, for each strategy; it then grows as the root of the budget
_CLEAR_GAIN = 0.95  # the share of the size that simplification leaves
_SOME_GAIN = 0.995
_SUPPORT_GAIN = 0.8
FOREVER = 1 << 62


class Answer(NamedTuple):
    satisfiable: bool
    count: Any  # an mpq if it is weighted or no integer, else an mpz


def answer_to(formula: Formula, satisfiable: bool, count: mpq) -> Answer:
    return Answer(satisfiable, count if formula.weights is not None or count.denominator > 1 else mpz(count))


class Schedule:
    """It may be interrupted anywhere, and asked again. With `keep_models` it eliminates no variable."""

    problem: Problem  # as far as it has been simplified, which may be a little further than the plan's
    ordered: Problem  # the last that a plan was made for, whether that was kept or not
    finished: Finished

    def __init__(self, formula: Formula, options: Options, monitor: Monitor, keep_models: bool = False) -> None:
        self.formula = formula
        self.options = options
        self.monitor = monitor
        self.keep_models = keep_models
        self.plan: Plan | None = None
        self.answer: Answer | None = None  # without assumptions
        self.budget = 0
        self.round = 1
        self.zeal = _ZEAL

    def reset(self) -> None:
        plan, self.plan, self.answer = self.plan, None, None
        if plan is not None:
            plan.retire()

    def avoid_signs(self) -> None:
        """From now on count only forms that have the formula's models."""
        if self.options.tuning.subtracted_lengths:
            if self.answer is None or (self.plan is not None and self.plan.candidates.signed):
                self.reset()
            self.options = self.options._replace(tuning=self.options.tuning._replace(subtracted_lengths=()))

    def can_answer(self, assumptions: Sequence[int]) -> bool:
        return self.plan is not None and self.plan.lift.ask(assumptions) is not None

    def is_settled(self) -> bool:
        """Whether trials have been held, and the last round of simplification gained little."""
        return self.round >= self.options.tuning.trial_round and (self.zeal < _ZEAL or not self.options.preprocess)

    def solve(self) -> Answer:
        self.answer = self.answer or self.attempt((), FOREVER, improve=True)
        assert self.answer is not None
        return self.answer

    def attempt(self, assumptions: Sequence[int], ticks: int, improve: bool) -> Answer | None:
        """None if it takes more than about this many ticks."""
        meter = self.monitor.meter
        deadline = meter.ticks + ticks
        while meter.ticks < deadline:
            if answer := self.search(assumptions, None if improve else ticks):
                return answer
            if improve:
                self.improve()
        return None

    def search(self, assumptions: Sequence[int], ticks: int | None) -> Answer | None:
        """One turn of the plan's lanes, by default with the round's budget."""
        plan = self.plan = self.plan or self.first_plan()
        question = plan.lift.ask(assumptions)
        assert question is not None, "an assumed variable was eliminated"
        result = (False, mpz(0)) if question.contradictory else plan.count(question.literals, ticks or self.budget)
        return result and answer_to(self.formula, result[0], result[1] * question.scale)

    def first_plan(self) -> Plan:
        self.monitor.enter("simplifying")
        formula = self.formula
        problem = Problem(self.monitor.meter, literals_of(formula), formula.show, unevenly_weighted(formula))
        self.budget = max(self.options.tuning.first_budget, self.options.tuning.ticks_per_literal * size(problem))
        if self.options.preprocess:
            simplify_lightly(problem, self.budget // 2, self.keep_models)
        self.problem, self.ordered, self.finished, self.zeal, self.round = problem, problem, {}, _ZEAL, 1
        return Plan(formula, problem, self.options, self.monitor, self.budget)

    def improve(self, watcher: Watcher | None = None) -> None:
        """Prepare the next round."""
        plan, budget = self.plan, self.budget * _GROWTH
        assert plan is not None
        if self.options.preprocess and self.zeal:
            self.monitor.enter("simplifying")
            problem, finished = self.problem.copy(), self.finished.copy()
            cut_short = simplify_deeply(problem, int(budget * self.zeal), self.keep_models, finished, watcher)
            left = size(problem) / max(size(self.problem), 1)
            self.zeal = _ZEAL if left < _CLEAR_GAIN else cut_short * self.zeal / (2 if left < _SOME_GAIN else 4)
            self.problem, self.finished = problem, finished
        rival = plan
        if size(self.problem) < _SOME_GAIN * size(self.ordered) or _has_less_support(self.problem, self.ordered):
            rival = Plan(self.formula, self.problem, self.options, self.monitor, budget)
        rival.candidates.improve(budget // _ORDER_SHARE)
        if rival is not plan and _is_worth_a_new_start(rival, plan):
            self.reset()
            self.plan = plan = rival
        self.ordered = self.problem
        if (rounds := self.round + 1 - self.options.tuning.trial_round) >= 0:
            plan.hold_trials(int(budget / _TRIAL_SHARE / _GROWTH ** (rounds / 2)))
        self.budget, self.round = budget, self.round + 1


def _has_less_support(new: Problem, old: Problem) -> bool:
    return new.num_support < _SUPPORT_GAIN * old.num_support or new.num_hidden < _SUPPORT_GAIN * old.num_hidden


def _is_worth_a_new_start(new: Plan, old: Plan) -> bool:
    """The old plan's caches are lost."""
    smaller = size(new.unsplit) < _CLEAR_GAIN * size(old.unsplit) or _has_less_support(new.unsplit, old.unsplit)
    return smaller or new.orders.best.cost <= old.orders.best.cost - WORTH_A_RESTART
