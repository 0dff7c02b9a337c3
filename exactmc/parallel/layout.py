"""Turns a plan into jobs: which strategies race, and the independent parts of the form that they count."""

from collections.abc import Mapping

from exactmc.base.limits import paced
from exactmc.parallel.job import Job, Part
from exactmc.schedule.forms import Form, Strategy
from exactmc.simplifier.native import into_parts

# Components with fewer variables than this share one part: counting one costs less than sending it.
_OWN_PART_VARS = 40


def whole_shares(weights: Mapping[Strategy, float]) -> dict[Strategy, int]:
    """Small integers in about the proportions of the weights."""
    least = max(min(weights.values()), 1e-3 * max(weights.values()))
    return {strategy: max(round(weight / least), 1) for strategy, weight in weights.items()}


class Layout:
    """One form of a plan, in parts."""

    def __init__(self, form: Form) -> None:
        problem = form.problem
        groups, numbers, literals = into_parts(problem, _OWN_PART_VARS)
        self.form = form
        self.groups, self.numbers = groups, numbers  # by variable: its part, and its number there
        self.parts = parts = [Part(own, [], [], [], []) for own in literals]
        support = set(paced(problem.variables(), hashed=True))
        for variable in paced(problem.variables(defined=True)):
            parts[groups[variable]].counted.append(numbers[variable])
            if variable not in support:
                parts[groups[variable]].defined.append(numbers[variable])
        for variable, (positive, negative) in paced(form.weights.items()):
            parts[groups[variable]].weights.append((numbers[variable], str(positive), str(negative)))

    def job(self, strategy: Strategy) -> Job:
        parts = [part._replace(order=[]) for part in self.parts]
        for vertex in paced(strategy.tree.order if strategy.tree else ()):
            parts[self.groups[vertex + 1]].order.append(self.numbers[vertex + 1] - 1)
        question = self.form.ask(())
        assert question is not None
        parts = [part for part in parts if part.literals]
        return Job(str(question.scale), not self.form.problem.unsatisfiable, parts, {strategy.style: 1})
