"""Checks each question beside the count on a formula that only the sweeping oracle can count, for the fuzzer."""

import itertools
from fractions import Fraction

import oracle

from exactmc.ccdd.compiler import _in_memory
from exactmc.ccdd.diagram import Diagram
from exactmc.formula import resolved_costs
from exactmc.sampling.batches import as_lists
from exactmc.sampling.best import Objective

WANTED = 6  # models, of each kind


class Examiner:
    """Each of its `QUESTIONS` returns whether the session's answer is right."""

    def __init__(self, rng, session, clauses, n, task):
        self.rng, self.session, self.clauses, self.n, self.task = rng, session, clauses, n, task
        self.shown, self.weights = sorted(task.get("show", range(1, n + 1))), task.get("weights", {})
        self.total, self.num_models = self.count(), self.count(weights=None)

    def count(self, **changes):
        return oracle.count_by_sweep(self.clauses, self.n, **self.task | changes)

    def are_models(self, models, number):
        are_whole = all([abs(literal) for literal in model] == self.shown for model in models)
        return are_whole and len(models) == number and all(self.count(weights=None, assume=m) == 1 for m in models)

    def are_distinct_models(self, models, most=WANTED):
        return self.are_models(models, min(most, self.num_models)) and len(set(map(tuple, models))) == len(models)

    def marginals(self):
        total, marginals = self.session.marginals(())
        return total == self.total and all(marginals[v] == self.count(assume=[v]) for v in self.some_variables(3))

    def probabilities(self):
        shares = self.session.probabilities(()) if self.total else None
        exact = {v: Fraction(self.count(assume=[v])) / self.total for v in self.some_variables(3 * bool(shares))}
        return all(abs(Fraction(shares[v]) - share) <= abs(share) / 10**9 for v, share in exact.items())

    def samples(self):
        if not self.total or any(weight <= 0 for weight in self.weights.values()):
            return True
        distinct = self.rng.random() < 0.5
        drawn = list(as_lists(self.session.samples(WANTED, 1, (), distinct)))
        return self.are_distinct_models(drawn) if distinct else self.are_models(drawn, WANTED)

    def models(self):
        return self.are_distinct_models(list(as_lists(self.session.models((), WANTED))))

    def best(self):
        """If a literal weighs a huge base to the power of its cost, the count's digits are the models of each cost."""
        costs = {self.rng.choice((v, -v)): self.rng.randint(1, 3) for v in self.some_variables(8)}
        base, formula = 2 << self.n, self.session.formula
        digits = self.count(weights={literal: base**cost for literal, cost in costs.items()})
        repeats = (itertools.repeat(cost, min(digits // base**cost % base, WANTED)) for cost in range(25))
        objective = Objective(formula, resolved_costs(costs, formula))
        found = list(objective.with_values(self.session.best(objective, WANTED, ())))
        are_right = [cost for cost, _ in found] == list(itertools.islice(itertools.chain(*repeats), WANTED))
        return are_right and self.are_distinct_models([model for _, model in found])

    def compile(self):
        session, assume = self.session, self.some_variables(2)
        diagram = Diagram(*_in_memory(session.formula, session.options, session.monitor, may_have_kernels=True))
        are_counts = (diagram.count(), diagram.count(assume)) == (self.total, self.count(assume=assume))
        return are_counts and self.are_distinct_models(list(itertools.islice(diagram.models(), WANTED)))

    def some_variables(self, number):
        return self.rng.sample(self.shown, min(number, len(self.shown)))

    QUESTIONS = (marginals, probabilities, samples, models, best, compile)
