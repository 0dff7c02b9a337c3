"""The strategies that might count a problem: its forms, their decompositions, and the styles of branching."""

from gmpy2 import mpz

from exactmc.base.options import Options
from exactmc.order.native import Decomposition
from exactmc.order.portfolio import Portfolio
from exactmc.schedule import policy
from exactmc.schedule.forms import ACTIVE, ADVISED, DLCP, GUIDED, SETS, Form, Strategy
from exactmc.schedule.monitor import Monitor
from exactmc.simplifier.native import subtract_long_clauses

# A decomposition is worth a trial if its cost is at most this many times the least. The cost is only a bound, and
# another method's slightly wider tree is often the faster to search.
_CONTENDER = 1.25


class Candidates:
    def __init__(self, form: Form, options: Options, monitor: Monitor, budget: int) -> None:
        self.form = form
        self.options = options
        self.monitor = monitor
        self.orders = {form: self.portfolio(form, budget)}
        self.signed: Form | None = None
        self.order_effort = 1.0  # the share of its ticks that ordering takes
        self.may_sign = True
        self.stalls = 0  # of sets. Under projection a sweep can be easy in one direction and exponential in the other
        self.hidden_first: Decomposition | None = None

    def portfolio(self, form: Form, budget: int) -> Portfolio:
        return Portfolio(form.problem, budget, policy.WORTH_A_RESTART)

    def shape(self, form: Form) -> policy.Shape:
        return form.shape(self.orders[form].best)

    def improve(self, ticks: int) -> None:
        """Look for better decompositions."""
        if self.options.heuristic == "dlcp" or not policy.is_worth_a_better_order(self.shape(self.form).cost, ticks):
            return
        self.monitor.enter("ordering")
        gain = 0.0
        for orders in self.orders.values():
            before = orders.best.cost
            budget = int(ticks * self.order_effort / len(self.orders))
            orders.improve(budget, self.options.heuristic == "auto", self.monitor.helpers)
            gain = max(gain, before - orders.best.cost)
        self.order_effort = policy.next_order_effort(self.order_effort, gain)
        self.monitor.log(f"ordered: width {self.shape(self.form).width}")

    def sign(self, budget: int) -> None:
        """Once: find the signed form, if there is a much narrower one. The problem must have a model."""
        if not self.may_sign:
            return
        self.monitor.enter("ordering")
        original = self.form.problem
        least, num_vars, best = self.shape(self.form).cost, original.cnf.num_vars, None
        for shortest in self.options.tuning.subtracted_lengths:
            problem = subtract_long_clauses(original, shortest)
            if problem.cnf.num_vars == num_vars:
                continue
            num_vars = problem.cnf.num_vars
            signs = dict.fromkeys(range(original.cnf.num_vars + 1, num_vars + 1), (mpz(-1), mpz(1)))
            form = Form(problem, self.form.weights | signs, self.form.lift, is_signed=True)
            orders = self.portfolio(form, budget)
            if orders.best.cost <= self.options.tuning.signed_cost * least:
                best, least = (form, orders), orders.best.cost
        if best is not None:
            self.orders[best[0]] = best[1]
            self.signed = best[0]
        self.may_sign = False

    def guided(self, form: Form) -> Strategy:
        return Strategy(form, GUIDED, self.orders[form].settled)

    def sweep(self) -> Decomposition | None:
        """One that sets should follow rather than the best decomposition."""
        orders = self.orders[self.form]
        narrow = [sweep for sweep in orders.sweeps if policy.prefers_a_sweep(sweep.width, orders.settled.width)]
        return narrow[self.stalls % len(narrow)] if narrow else None

    def sets(self) -> Strategy:
        return Strategy(self.form, SETS, self.sweep() or self.orders[self.form].settled)

    def narrowest(self) -> Form:
        most = self.options.tuning.signed_cost * self.shape(self.form).cost
        return self.signed if self.signed and self.shape(self.signed).cost <= most else self.form

    def strategies(self, budget: int) -> list[Strategy]:
        """The searches that are worth a trial."""
        orders = self.orders[self.form]
        best = orders.settled
        trees = {round(tree.cost, 1): tree for tree in (*orders.by_method.values(), best)}
        found = [self.guided(self.form)]
        found += [Strategy(self.form, GUIDED, tree) for tree in trees.values() if tree.cost <= _CONTENDER * best.cost]
        if self.form.num_hidden:
            self.hidden_first = self.hidden_first or self.form.hidden_first(orders.graph, budget)
            found.append(Strategy(self.form, GUIDED, self.hidden_first))
        if self.signed:
            found.append(self.guided(self.signed))
        if not policy.is_narrow(self.form.shape(best), self.options.tuning):  # it would displace the guided search
            found.append(Strategy(self.form, ADVISED, best))
        return [*found, Strategy(self.form, DLCP), Strategy(self.form, ACTIVE)]
