"""Turns a plan into jobs: which strategies race, and the independent parts of the form that they count."""

from array import array
from collections.abc import Iterator

from gmpy2 import mpq

from exactmc.lanes import Form, Strategy
from exactmc.limits import Limits
from exactmc.parallel.job import TABLES, Job, Part, finished_job
from exactmc.plan import Plan

_OWN_PART_VARS = 40  # smaller components share one part
_BYTES_PER_LITERAL = 70  # while the clauses are Python's lists
_CHECK_CLAUSES = 4096


def lineup(plan: Plan, budget: int) -> dict[Strategy, int]:
    """The plan's strategies and their shares."""
    if plan.options.heuristic != "auto":
        return {plan.strategy(plan.options.heuristic == "minfill", ()): 1}
    shares = plan.shares((), budget)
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
        problem, limits = form.problem, plan.monitor.meter.limits
        limits.require(_BYTES_PER_LITERAL * problem.cnf.num_literals)
        clauses = problem.cnf.clauses()
        self.plan = plan
        self.form = form
        self.groups = groups = _groups(_checked(clauses, limits), problem.cnf.num_vars)
        self.parts = parts = [Part(array("i"), [], [], [], []) for _ in range(max(groups) + 1)]
        self.numbers = numbers = [0] * len(groups)  # by variable: within its part
        sizes = [0] * len(parts)
        for variable in range(1, len(groups)):
            sizes[groups[variable]] += 1
            numbers[variable] = sizes[groups[variable]]
        for clause in _checked(clauses, limits):
            literals = parts[groups[abs(clause[0])]].literals
            literals.extend([numbers[x] if x > 0 else -numbers[-x] for x in clause])
            literals.append(0)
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


def _checked(clauses: list[list[int]], limits: Limits) -> Iterator[list[int]]:
    for start in range(0, len(clauses), _CHECK_CLAUSES):
        limits.check()
        yield from clauses[start : start + _CHECK_CLAUSES]


def _groups(clauses: Iterator[list[int]], num_vars: int) -> list[int]:
    """By variable, its part: one for each large component, and 0 for all small ones."""
    parents = list(range(num_vars + 1))

    def find(variable: int) -> int:
        while parents[variable] != variable:
            parents[variable] = parents[parents[variable]]
            variable = parents[variable]
        return variable

    for clause in clauses:
        for literal in clause[1:]:
            parents[find(abs(literal))] = find(abs(clause[0]))
    roots = [find(variable) for variable in range(num_vars + 1)]
    sizes = [0] * len(roots)
    for root in roots:
        sizes[root] += 1
    numbers: dict[int, int] = {}
    return [numbers.setdefault(root, len(numbers) + 1) if sizes[root] >= _OWN_PART_VARS else 0 for root in roots]
