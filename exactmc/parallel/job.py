"""A simplified formula as independent parts, in a form that travels to workers and rests in checkpoints."""

import json
import zlib
from typing import NamedTuple

from gmpy2 import mpq

from exactmc.lanes import Strategy
from exactmc.plan import Plan

TABLES = "tables"  # a strategy, beside the styles of search

_OWN_PART_VARS = 40  # smaller components share one part


class Part(NamedTuple):
    """Its variables are numbered from 1, and each stands in a clause."""

    literals: list[int]  # 0 ends a clause
    counted: list[int]
    defined: list[int]  # the counted variables outside the support
    weights: list[tuple[int, str, str]]  # a variable, and its two literals' integer weights
    order: list[int]  # of elimination, from 0


class Job(NamedTuple):
    """The user's count is `scale` times the product of the parts'."""

    scale: str
    satisfiable: bool  # as far as the parts do not say otherwise
    parts: list[Part]
    shares: dict[str, int]  # of the workers' time, by strategy

    def encode(self) -> bytes:
        return zlib.compress(json.dumps(self).encode(), 1)


def decode(payload: bytes) -> Job:
    scale, satisfiable, parts, shares = json.loads(zlib.decompress(payload))
    return Job(scale, satisfiable, [Part(*part) for part in parts], shares)


def finished_job(satisfiable: bool, count: mpq) -> Job:
    return Job(str(count), satisfiable, [], {})


def lineup(plan: Plan, budget: int) -> dict[Strategy, int]:
    """The plan's strategies and their shares."""
    if plan.options.heuristic != "auto":
        return {plan.strategy(plan.options.heuristic == "minfill", ()): 1}
    shares = plan.shares((), budget)
    form, orders = plan.candidates.narrowest()
    if plan.may_join(orders.settled) and form.is_narrow(orders.settled, plan.options.tuning):
        shares[Strategy(form, TABLES, orders.settled)] = sum(shares.values())
    return shares


def job_of(plan: Plan, strategies: dict[Strategy, int]) -> Job:
    """A job has one form and one decomposition: those of the first search with the greatest share."""
    if plan.problem.unsatisfiable:
        return finished_job(False, mpq(0))
    ranked = sorted(strategies, key=lambda strategy: (strategy.style == TABLES, -strategies[strategy]))
    form = ranked[0].form
    tree = next((each.tree for each in ranked if each.tree and each.form is form), plan.orders.best)
    shares = {each.style: strategies[each] for each in ranked if each.style != TABLES or each.form is form}
    problem = form.problem
    question = plan.lift.ask(())
    assert question is not None
    clauses = problem.cnf.clauses()
    groups = _groups(clauses, problem.cnf.num_vars)
    parts = [Part([], [], [], [], []) for _ in range(max(groups) + 1)]
    sizes = [0] * len(parts)
    numbers = [0] * len(groups)
    for variable in range(1, len(groups)):
        sizes[groups[variable]] += 1
        numbers[variable] = sizes[groups[variable]]
    for clause in clauses:
        parts[groups[abs(clause[0])]].literals.extend([*(numbers[x] if x > 0 else -numbers[-x] for x in clause), 0])
    support = set(problem.variables())
    for variable in problem.variables(defined=True):
        parts[groups[variable]].counted.append(numbers[variable])
        if variable not in support:
            parts[groups[variable]].defined.append(numbers[variable])
    for variable, (positive, negative) in form.weights.items():
        parts[groups[variable]].weights.append((numbers[variable], str(positive), str(negative)))
    for vertex in tree.order:
        parts[groups[vertex + 1]].order.append(numbers[vertex + 1] - 1)
    return Job(str(question.scale), True, [part for part in parts if part.literals], shares)


def _groups(clauses: list[list[int]], num_vars: int) -> list[int]:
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
