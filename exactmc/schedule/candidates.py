"""The strategies that might count a problem: its forms, their decompositions, and the styles of branching."""

from exactmc.base.options import Options
from exactmc.order.native import Decomposition
from exactmc.order.portfolio import Portfolio
from exactmc.schedule import policy
from exactmc.schedule.facts import Shape
from exactmc.schedule.forms import ACTIVE, ADVISED, DLCP, GUIDED, SETS, Form, Strategy, signed_forms
from exactmc.schedule.monitor import Monitor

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

    def shape(self, form: Form) -> Shape:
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
        """Once: find the signed form, if there is a promising one. The problem must have a model."""
        if not self.may_sign:
            return
        self.monitor.enter("ordering")
        least, best = self.shape(self.form).cost, None
        for form in signed_forms(self.form, self.options.tuning.subtracted_lengths):
            orders = self.portfolio(form, budget)
            if self.is_simpler(form) or orders.best.cost <= self.options.tuning.signed_cost * least:
                best, least = (form, orders), orders.best.cost
        if best is not None:
            self.orders[best[0]] = best[1]
            self.signed = best[0]
        self.may_sign = False

    def is_simpler(self, signed: Form) -> bool:
        """Whether a signed form has only lost clauses. It then takes the other's place in the trials."""
        return signed.problem.cnf.num_vars == self.form.problem.cnf.num_vars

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
        most, signed = self.options.tuning.signed_cost * self.shape(self.form).cost, self.signed
        return signed if signed and (self.is_simpler(signed) or self.shape(signed).cost <= most) else self.form

    def strategies(self, budget: int) -> list[Strategy]:
        """The searches that are worth a trial."""
        form = self.signed if self.signed and self.is_simpler(self.signed) else self.form
        orders = self.orders[form]
        best = orders.settled
        trees = {round(tree.cost, 1): tree for tree in (*orders.by_method.values(), best)}
        found = [self.guided(form)]
        found += [Strategy(form, GUIDED, tree) for tree in trees.values() if tree.cost <= _CONTENDER * best.cost]
        if form.num_hidden:
            self.hidden_first = self.hidden_first or form.hidden_first(orders.graph, budget)
            found.append(Strategy(form, GUIDED, self.hidden_first))
        if self.signed:
            found.append(self.guided(self.signed))
        if not policy.is_narrow(form.shape(best), self.options.tuning):  # it would displace the guided search
            found.append(Strategy(form, ADVISED, best))
        return [*found, Strategy(form, DLCP), Strategy(form, ACTIVE)]
