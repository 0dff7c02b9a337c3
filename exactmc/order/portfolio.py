"""Ever better decompositions of one graph: min-fill with other ties, sweeps, and goatd's where it is installed."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from exactmc.base.native import Meter
from exactmc.order import goatd_process
from exactmc.order.native import Decomposition, Graph, as_numbered, by_layers, min_fill, sweeps
from exactmc.simplifier.helpers import Helpers
from exactmc.simplifier.native import Problem

Found = list[tuple[str, list[int]]]  # orders, each with the name of the method that found it
Method = Callable[[Meter, Graph], Found]

# Past this many ways to break its ties, min-fill seldom finds a better order. So only a long run tries more: one for
# each so many ticks of its budget.
_SEEDS = 100
_TICKS_PER_LATE_SEED = 5_000_000

# After a look that finds no better decomposition, the next keeps this share of its effort, down to the second figure.
_WANING = 0.7
_LEAST_EFFORT = 0.3
# What a node of a guided search costs, roughly.
_TICKS_PER_NODE = 1000

# Up to about this cost a count may visit every assignment of a bag. One that ends at a higher cost visits so few that
# it takes a larger fall in the cost to mean anything.
_FILLED_COST = 32

# What the sweeps cost, with the decompositions that they give.
_SWEEP_TICKS_PER_EDGE = 100

# goatd runs by steps, not by the clock, so that runs repeat. These price its work in ticks, as measured.
_START_TICKS = 5_000_000  # of its process
_DISSECTION_TICKS_PER_EDGE = 2000
_FLOW_START_TICKS_PER_EDGE_AND_WIDTH = 240  # FlowCutter begins with two greedy orders
_FLOW_ITERATION_TICKS = 1_000_000  # however small the graph
_FLOW_ITERATION_TICKS_PER_EDGE_AND_ROOT = 50  # the root of the number of vertices
# FlowCutter's `steps` is a budget, of which an iteration takes sqrt(vertices * 2 * edges) divided by this.
_FLOW_STEP_DIVISOR = 50
# goatd's memory is quadratic in the bags that share a vertex. A vertex with more neighbours than this is in nearly
# every bag anyway, so it is kept from goatd and eliminated last.
_HUB_DEGREE = 1500


def is_clearly_cheaper(cost: float, old: float) -> bool:
    """Whether a decomposition of this cost pays for starting a lane again. One that is lower by 1 halves the work."""
    return cost <= old - max(1, old / _FILLED_COST)


class Portfolio:
    def __init__(self, problem: Problem, budget: int, hint: list[int] | None = None) -> None:
        """`hint` is an order that the problem was written for."""
        self.problem, self.meter = problem, problem.meter
        self.graph = graph = Graph(problem.meter, problem.cnf)
        self.best = Decomposition(graph, min_fill(graph, budget))
        self.contracted: Graph | None = None  # if domains make its widest bag narrower
        if self.best.width + 1 < self.best.largest_bag < graph.num_vertices // 2:
            self.contracted, self.members = graph.contracted()
        orders = [hint, self.contracted and self.expanded(min_fill(self.contracted, budget // 2))]
        trees = [Decomposition(graph, order) for order in orders if isinstance(order, list)]
        self.best = min([*trees, self.best], key=lambda tree: tree.cost)
        self.settled = self.best  # changes only when that is worth a search's restart
        self.by_method = {"min-fill": self.best}  # likewise
        self.sweeps: list[Decomposition] = []  # by the numbering and then by the graph alone, each in both directions
        self.effort = 1.0  # the share of its budget that a look for better ones takes
        self.seed = 0
        self.dissected = False
        self.flow_iterations = 0

    def expanded(self, order: list[int]) -> list[int]:
        """From an order of the contracted graph, in which a domain is one vertex."""
        return [vertex for each in order for vertex in self.members[each]]

    def is_worth_improving(self, budget: int) -> bool:
        """Not if a search along the best decomposition would cost less than the looking."""
        return self.best.cost > math.log2(budget / _TICKS_PER_NODE + 1)

    def improve(self, budget: int, use_goatd: bool, helpers: Helpers | None = None) -> None:
        before = self.best.cost
        for method, order in self.orders(int(self.effort * budget), use_goatd, helpers):
            tree = Decomposition(self.graph, order)
            if method == "sweep":
                self.sweeps.append(tree)
            self.best = min(self.best, tree, key=lambda tree: tree.cost)
            if method not in self.by_method or is_clearly_cheaper(tree.cost, self.by_method[method].cost):
                self.by_method[method] = tree
        if is_clearly_cheaper(self.best.cost, self.settled.cost):
            self.settled = self.best
        self.effort = 1 if is_clearly_cheaper(self.best.cost, before) else max(self.effort * _WANING, _LEAST_EFFORT)

    def orders(self, budget: int, use_goatd: bool, helpers: Helpers | None) -> Iterator[tuple[str, list[int]]]:
        deadline, last_seed = self.meter.ticks + budget // 2, _SEEDS + budget // _TICKS_PER_LATE_SEED
        if "sweep" not in self.by_method and _SWEEP_TICKS_PER_EDGE * self.graph.num_edges <= budget:
            yield from (("sweep", as_numbered(self.graph, backwards)) for backwards in (False, True))
            yield from (("sweep", order) for order in sweeps(self.graph))
            yield from (("layers", order) for order in by_layers(self.graph))
            if self.contracted:
                yield from (("domains", self.expanded(order)) for order in sweeps(self.contracted))
        if helpers is None or (count := helpers.available(budget)) < 2:
            while self.meter.ticks < deadline and self.seed < last_seed:
                self.seed += 1
                yield "min-fill", min_fill(self.graph, budget, self.seed)
                if self.contracted and self.seed % 2:
                    yield "domains", self.expanded(min_fill(self.contracted, budget, self.seed))
            for method in self.goatd_methods(budget) if use_goatd else ():
                yield from method(self.meter, self.graph)
            return
        methods = list(self.goatd_methods(budget)) if use_goatd else []
        count = max(count - len(methods), 1)
        seeds = [range(self.seed + 1 + i, self.seed + last_seed, count) for i in range(count)]
        methods += [partial(_best_min_fill, budget, budget // (2 * count), own) for own in seeds]
        self.seed += last_seed
        for found in helpers.run([(self.problem, partial(_as_an_errand, method)) for method in methods]):
            yield from found

    def goatd_methods(self, budget: int) -> Iterator[Method]:
        if budget // 2 <= _START_TICKS or not goatd_process.is_installed():
            return
        edges, root = self.graph.num_edges, math.sqrt(self.graph.num_vertices)
        ticks = _START_TICKS + _DISSECTION_TICKS_PER_EDGE * edges
        if not self.dissected and ticks <= budget // 2:
            self.dissected = True
            yield partial(_from_goatd, ticks, order="nested-dissection")
        start = _START_TICKS + _FLOW_START_TICKS_PER_EDGE_AND_WIDTH * edges * self.best.largest_bag
        each = _FLOW_ITERATION_TICKS + int(_FLOW_ITERATION_TICKS_PER_EDGE_AND_ROOT * edges * root)
        iterations = (budget // 2 - start) // each
        if iterations > 2 * self.flow_iterations:  # a run repeats the iterations of the last, so it must add many
            self.flow_iterations = iterations
            steps = iterations * max(int(root * math.sqrt(2 * edges) / _FLOW_STEP_DIVISOR), 1)
            yield partial(_from_goatd, start + iterations * each, order="flowcutter", steps=steps)


def _as_an_errand(method: Method, problem: Problem) -> Found:
    return method(problem.meter, Graph(problem.meter, problem.cnf))


def _best_min_fill(budget: int, ticks: int, seeds: range, meter: Meter, graph: Graph) -> Found:
    """Each seed may take the budget, but none begins after the ticks."""
    deadline = meter.ticks + ticks
    trees = (Decomposition(graph, min_fill(graph, budget, seed)) for seed in seeds if meter.ticks <= deadline)
    best = min(trees, key=lambda tree: tree.cost, default=None)
    return [] if best is None else [("min-fill", best.order)]


def _from_goatd(ticks: int, meter: Meter, graph: Graph, **arguments: Any) -> Found:
    edges = graph.edges()
    degrees = Counter(vertex for edge in edges for vertex in edge)
    hubs = {vertex for vertex, degree in degrees.items() if degree > _HUB_DEGREE}
    edges = [edge for edge in edges if hubs.isdisjoint(edge)] if hubs else edges
    tree = goatd_process.decompose(meter.limits, graph.num_vertices, edges, **arguments)
    meter.ticks += ticks
    if tree is None:
        return []
    order = [vertex for vertex in elimination_order(*tree) if vertex not in hubs]
    return [(arguments["order"], order + sorted(hubs, key=degrees.__getitem__))]


def elimination_order(bags: list[list[int]], edges: list[tuple[int, int]]) -> list[int]:
    """One that is no wider than the decomposition: the reverse of the order in which a walk meets the vertices."""
    neighbours: list[list[int]] = [[] for _ in bags]
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    met: dict[int, None] = {}
    visited = set()
    pending = list(range(len(bags)))
    while pending:
        bag = pending.pop()
        if bag not in visited:
            visited.add(bag)
            met.update(dict.fromkeys(bags[bag]))
            pending += neighbours[bag]
    return list(reversed(met))
