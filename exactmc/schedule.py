"""The trip from a formula to its count: simplify, order, search and lift, under growing budgets.

Short searches alternate with deeper simplification and better orders, so an easy formula never pays
for a hard one's preparation. Budgets are in ticks, so the same input gives the same run.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gmpy2 import mpz

from exactmc.formula import Formula, literals_of
from exactmc.monitor import Monitor
from exactmc.options import Options
from exactmc.plan import Plan
from exactmc.simplify.lift import unevenly_weighted
from exactmc.simplify.problem import Problem
from exactmc.simplify.rounds import simplify_deeply, simplify_lightly, size

_GROWTH = 3
_ZEAL = 1 / 3  # a technique's budget, as a share of the search's
_FRUITLESS = 2.5  # divides the zeal after a round that gained little
_ORDER_SHARE = 6
_WORTH_A_NEW_SUPPORT = 0.8
_WORTH_A_NEW_SEARCH = 0.95  # simplification must leave less than this share of the size
_FOREVER = 1 << 62


class Answer(NamedTuple):
    satisfiable: bool
    count: Any  # an mpq if it is weighted or no integer, else an mpz


class Schedule:
    """It may be interrupted anywhere, and asked again. With `keep_models` it eliminates no variable."""

    problem: Problem  # as far as it has been simplified, which may be a little further than the plan's

    def __init__(self, formula: Formula, options: Options, monitor: Monitor, keep_models: bool = False) -> None:
        self.formula = formula
        self.options = options
        self.monitor = monitor
        self.keep_models = keep_models
        self.plan: Plan | None = None
        self.budget = 0
        self.zeal = _ZEAL

    def reset(self) -> None:
        plan, self.plan = self.plan, None
        if plan is not None:
            plan.retire()

    def can_answer(self, assumptions: Sequence[int]) -> bool:
        return self.plan is not None and self.plan.lift.ask(assumptions) is not None

    def solve(self) -> Answer:
        answer = self.attempt((), _FOREVER, improve=True)
        assert answer is not None
        return answer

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
                count = result[1] * question.scale
                return Answer(result[0], count if self.formula.weights is not None or count.denominator > 1 else mpz(count))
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
            paid = size(problem) < _WORTH_A_NEW_SEARCH * size(self.problem)
            self.zeal = _ZEAL if paid else self.zeal / _FRUITLESS * cut_short
            self.problem = problem
            old = plan.unsplit
            if size(problem) < _WORTH_A_NEW_SEARCH * size(old) or problem.num_support < _WORTH_A_NEW_SUPPORT * old.num_support:
                self.reset()
                self.plan = plan = Plan(self.formula, problem, self.options, self.monitor, budget)
        plan.improve_order(budget // _ORDER_SHARE)
        self.budget = budget
