"""The strategies that might count a problem: its decompositions, its signed form, and the styles of branching."""

import math

from gmpy2 import mpz

from exactmc.base.options import Options
from exactmc.order.native import Graph
from exactmc.order.portfolio import WORTH_A_RESTART, Portfolio
from exactmc.schedule.lanes import ACTIVE, ADVISED, DLCP, GUIDED, Form, Strategy
from exactmc.schedule.monitor import Monitor
from exactmc.simplifier.native import subtract_long_clauses

_TICKS_PER_NODE = 1000
_WANING = 0.7  # of the zeal, after a round without a gain
_LEAST_ZEAL = 0.3
_CONTENDER = 1.25  # a decomposition's cost, against the least, up to which it is worth a trial


class Candidates:
    def __init__(self, form: Form, options: Options, monitor: Monitor, budget: int) -> None:
        self.form = form
        self.options = options
        self.monitor = monitor
        self.orders = self.portfolio(form, budget)
        self.signed: tuple[Form, Portfolio] | None = None
        self.zeal = 1.0  # the share of a budget that it takes
        self.may_sign = True

    def portfolio(self, form: Form, budget: int) -> Portfolio:
        return Portfolio(self.monitor.meter, Graph(self.monitor.meter, form.problem.cnf), budget)

    def improve(self, budget: int) -> None:
        """Look for better decompositions, unless a search along the best would cost less than the looking."""
        if self.options.heuristic == "dlcp" or self.orders.best.cost <= math.log2(budget / _TICKS_PER_NODE + 1):
            return
        self.monitor.enter("ordering")
        portfolios = [self.orders, *(self.signed or ())[1:]]
        costs = [orders.best.cost for orders in portfolios]
        for orders in portfolios:
            orders.improve(int(budget * self.zeal / len(portfolios)), use_goatd=self.options.heuristic == "auto")
        gain = max(cost - orders.best.cost for cost, orders in zip(costs, portfolios, strict=True))
        self.zeal = 1 if gain >= WORTH_A_RESTART else max(self.zeal * _WANING, _LEAST_ZEAL)
        self.monitor.log(f"ordered: width {self.orders.best.width}")

    def sign(self, budget: int) -> None:
        """Once: find the signed form, if there is a much narrower one. The problem must have a model."""
        if not self.may_sign:
            return
        self.monitor.enter("ordering")
        most, size = self.orders.best.cost, self.form.problem.cnf.num_vars
        for shortest in self.options.tuning.subtracted_lengths:
            problem = subtract_long_clauses(self.form.problem, shortest)
            if problem.cnf.num_vars == size:
                continue
            size = problem.cnf.num_vars
            signs = dict.fromkeys(range(self.form.problem.cnf.num_vars + 1, size + 1), (mpz(-1), mpz(1)))
            form = Form(problem, self.form.weights | signs, is_signed=True)
            orders = self.portfolio(form, budget)
            if orders.best.cost <= self.options.tuning.signed_cost * most:
                self.signed, most = (form, orders), orders.best.cost
        self.may_sign = False

    def guided(self) -> Strategy:
        return Strategy(self.form, GUIDED, self.orders.settled)

    def narrowest(self) -> tuple[Form, Portfolio]:
        if self.signed and self.signed[1].best.cost <= self.options.tuning.signed_cost * self.orders.best.cost:
            return self.signed
        return self.form, self.orders

    def strategies(self) -> list[Strategy]:
        best = self.orders.settled
        trees = {round(tree.cost, 1): tree for tree in (*self.orders.by_method.values(), best)}
        found = [self.guided()]
        found += [Strategy(self.form, GUIDED, tree) for tree in trees.values() if tree.cost <= _CONTENDER * best.cost]
        if self.signed:
            found.append(Strategy(self.signed[0], GUIDED, self.signed[1].settled))
        if not self.form.is_narrow(best, self.options.tuning):  # it would take the guided search's lane
            found.append(Strategy(self.form, ADVISED, best))
        return [*found, Strategy(self.form, DLCP), Strategy(self.form, ACTIVE)]
