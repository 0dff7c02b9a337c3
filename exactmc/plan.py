"""One simplified form of a formula, with its decomposition and its search."""

from gmpy2 import mpz

from exactmc.formula import Formula
from exactmc.monitor import Monitor
from exactmc.options import Options
from exactmc.order.graph import Graph
from exactmc.order.minfill import min_fill
from exactmc.order.tree import Decomposition
from exactmc.search.loop import Search
from exactmc.simplify.lift import Lift
from exactmc.simplify.problem import Problem
from exactmc.simplify.split import split_long_clauses


class Plan:
    def __init__(self, formula: Formula, problem: Problem, options: Options, monitor: Monitor, budget: int) -> None:
        self.problem = problem
        self.options = options
        self.monitor = monitor
        self.lift = Lift(formula, problem.record)
        searched = split_long_clauses(problem, options.tuning.longest_clause)
        self.graph = Graph(monitor.meter, searched.cnf)
        self.tree = Decomposition(self.graph, min_fill(self.graph, budget))
        self.search = Search(searched, self.lift.weights, options.tuning)
        self.search.steer(self.tree, 0.5, 1, options.kernelize)
        self.question = None
        monitor.searches.append(self.search)

    def retire(self) -> None:
        self.monitor.retire(self.search)

    def improve_order(self, budget: int) -> None:
        pass

    def count(self, literals: tuple[int, ...], budget: int) -> tuple[bool, mpz] | None:
        if self.question != literals:
            self.search.start(literals)
        self.question = None
        result = self.search.run(budget)
        if result is None:
            self.question = literals
        return result
