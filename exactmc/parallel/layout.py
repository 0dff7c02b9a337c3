"""Turns a plan into jobs: which strategies race, and the independent parts of the form that they count."""

from gmpy2 import mpq

from exactmc.parallel.job import TABLES, Job, Part, finished_job
from exactmc.parallel.native import into_parts
from exactmc.schedule.lanes import Form, Strategy
from exactmc.schedule.plan import Plan

_OWN_PART_VARS = 40  # smaller components share one part


def lineup(plan: Plan, budget: int, ticks_left: dict[Strategy, float]) -> dict[Strategy, int]:
    """The plan's strategies and their shares."""
    if plan.options.heuristic != "auto":
        return {plan.strategy(plan.options.heuristic == "minfill", ()): 1}
    shares = plan.shares((), budget, ticks_left)
    form, orders = plan.candidates.narrowest()
    if plan.may_join(orders.settled) and form.is_narrow(orders.settled, plan.options.tuning):
        shares[Strategy(form, TABLES, orders.settled)] = sum(shares.values())
    return shares


def leader(strategies: dict[Strategy, int]) -> Strategy:
    """The first search with the greatest share."""
    return max(strategies, key=lambda strategy: (strategy.style != TABLES, strategies[strategy]))


class Layout:
    """One form of a plan, in parts."""

    def __init__(self, plan: Plan, form: Form) -> None:
        problem = form.problem
        groups, numbers, literals = into_parts(problem, _OWN_PART_VARS)
        self.plan = plan
        self.form = form
        self.groups, self.numbers = groups, numbers  # by variable: its part, and its number there
        self.parts = parts = [Part(own, [], [], [], []) for own in literals]
        support = set(problem.variables())
        for variable in problem.variables(defined=True):
            parts[groups[variable]].counted.append(numbers[variable])
            if variable not in support:
                parts[groups[variable]].defined.append(numbers[variable])
        for variable, (positive, negative) in form.weights.items():
            parts[groups[variable]].weights.append((numbers[variable], str(positive), str(negative)))

    def job(self, strategies: dict[Strategy, int]) -> Job:
        """A job has one decomposition: the first that a strategy on this form has. Tables need their own form."""
        plan, form = self.plan, self.form
        if plan.problem.unsatisfiable:
            return finished_job(False, mpq(0))
        tree = next((each.tree for each in strategies if each.tree and each.form is form), plan.orders.best)
        shares = {each.style: share for each, share in strategies.items() if each.style != TABLES or each.form is form}
        parts = [part._replace(order=[]) for part in self.parts]
        for vertex in tree.order:
            parts[self.groups[vertex + 1]].order.append(self.numbers[vertex + 1] - 1)
        question = plan.lift.ask(())
        assert question is not None
        return Job(str(question.scale), True, [part for part in parts if part.literals], shares)
