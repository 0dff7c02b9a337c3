"""The trip from a formula to its count: simplify, order, search and lift, under growing budgets.

Short searches alternate with deeper simplification and better orders, so an easy formula never pays
for a hard one's preparation. Budgets are in ticks, so the same input gives the same run.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from exactmc.formula import Formula, literals_of
from exactmc.monitor import Monitor
from exactmc.options import Options
from exactmc.plan import WORTH_A_RESTART, Plan
from exactmc.simplifier.lift import unevenly_weighted
from exactmc.simplifier.problem import Problem
from exactmc.simplifier.rounds import simplify_deeply, simplify_lightly, size

_GROWTH = 3
_ZEAL = 1 / 3  # a technique's budget, as a share of the search's; it falls after each round that gains little
_ORDER_SHARE = 8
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

    def __init__(self, formula: Formula, options: Options, monitor: Monitor, keep_models: bool = False) -> None:
        self.formula = formula
        self.options = options
        self.monitor = monitor
        self.keep_models = keep_models
        self.plan: Plan | None = None
        self.answer: Answer | None = None  # without assumptions
        self.budget = 0
        self.zeal = _ZEAL

    def reset(self) -> None:
        plan, self.plan, self.answer = self.plan, None, None
        if plan is not None:
            plan.retire()

    def can_answer(self, assumptions: Sequence[int]) -> bool:
        return self.plan is not None and self.plan.lift.ask(assumptions) is not None

    def is_simplified(self) -> bool:
        """Whether the last round of simplification gained little."""
        assert self.plan is not None
        return (self.zeal < _ZEAL or not self.options.preprocess) and not self.plan.problem.unsatisfiable

    def solve(self) -> Answer:
        self.answer = self.answer or self.attempt((), FOREVER, improve=True)
        assert self.answer is not None
        return self.answer

    def attempt(self, assumptions: Sequence[int], ticks: int, improve: bool) -> Answer | None:
        """None if it takes more than about this many ticks."""
        meter = self.monitor.meter
        deadline = meter.ticks + ticks
        while meter.ticks < deadline:
            plan = self.plan = self.plan or self.first_plan()
            question = plan.lift.ask(assumptions)
            assert question is not None, "an assumed variable was eliminated"
            budget = self.budget if improve else ticks
            result = (False, mpz(0)) if question.contradictory else plan.count(question.literals, budget)
            if result is not None:
                return answer_to(self.formula, result[0], result[1] * question.scale)
            if improve:
                self.improve(plan)
        return None

    def first_plan(self) -> Plan:
        self.monitor.enter("simplifying")
        formula = self.formula
        problem = Problem(self.monitor.meter, literals_of(formula), formula.show, unevenly_weighted(formula))
        self.budget = max(self.options.tuning.first_budget, self.options.tuning.ticks_per_literal * size(problem))
        if self.options.preprocess:
            simplify_lightly(problem, self.budget // 2, self.keep_models)
        self.problem, self.zeal = problem, _ZEAL
        return Plan(formula, problem, self.options, self.monitor, self.budget)

    def improve(self, plan: Plan) -> None:
        budget = self.budget * _GROWTH
        if self.options.preprocess and self.zeal:
            self.monitor.enter("simplifying")
            problem = self.problem.copy()
            cut_short = simplify_deeply(problem, int(budget * self.zeal), self.keep_models)
            left = size(problem) / max(size(self.problem), 1)
            self.zeal = _ZEAL if left < _CLEAR_GAIN else cut_short * self.zeal / (2 if left < _SOME_GAIN else 4)
            self.problem = problem
        rival = plan
        if size(self.problem) < _SOME_GAIN * size(plan.unsplit) or _has_less_support(self.problem, plan.unsplit):
            rival = Plan(self.formula, self.problem, self.options, self.monitor, budget)
        rival.improve_order(budget // _ORDER_SHARE)
        if rival is not plan and _is_worth_a_new_start(rival, plan):
            self.reset()
            self.plan = rival
        self.budget = budget


def _has_less_support(new: Problem, old: Problem) -> bool:
    return new.num_support < _SUPPORT_GAIN * old.num_support or new.num_hidden < _SUPPORT_GAIN * old.num_hidden


def _is_worth_a_new_start(new: Plan, old: Plan) -> bool:
    """The old plan's caches are lost."""
    smaller = size(new.unsplit) < _CLEAR_GAIN * size(old.unsplit) or _has_less_support(new.unsplit, old.unsplit)
    return smaller or new.orders.best.cost <= old.orders.best.cost - WORTH_A_RESTART
