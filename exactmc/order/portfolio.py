"""Ever better decompositions of one graph: min-fill with other ties, and goatd's where it is installed."""

import threading
from collections.abc import Iterator
from typing import Any

from exactmc.base.native import Meter
from exactmc.order.native import Decomposition, Graph, min_fill

# goatd runs by steps, not by the clock, so that runs repeat. These price its work in ticks, as measured.
_DISSECTION_TICKS_PER_EDGE = 3000
_FLOW_TICKS_PER_EDGE_AND_WIDTH = 30
_FLOW_STEPS = range(8, 201)
_GOATD_BYTES = 300 << 20  # it aborts the process where an allocation fails
_GOATD_BYTES_PER_EDGE = 2000
_MAX_SEEDS = 100

WORTH_A_RESTART = 1  # in a decomposition's cost, so half the work


class Portfolio:
    def __init__(self, meter: Meter, graph: Graph, budget: int) -> None:
        self.meter = meter
        self.graph = graph
        self.best = Decomposition(graph, min_fill(graph, budget))
        self.settled = self.best  # changes only when that is worth a search's restart
        self.by_method = {"min-fill": self.best}  # likewise
        self.seed = 0
        self.dissected = False
        self.flow_steps = 0

    def improve(self, budget: int, use_goatd: bool) -> None:
        for method, order in self.orders(budget, use_goatd):
            tree = Decomposition(self.graph, order)
            self.best = min(self.best, tree, key=lambda tree: tree.cost)
            if method not in self.by_method or tree.cost <= self.by_method[method].cost - WORTH_A_RESTART:
                self.by_method[method] = tree
        if self.best.cost <= self.settled.cost - WORTH_A_RESTART:
            self.settled = self.best

    def orders(self, budget: int, use_goatd: bool) -> Iterator[tuple[str, list[int]]]:
        """Each with the name of the method that found it."""
        deadline = self.meter.ticks + budget // 2
        while self.meter.ticks < deadline and self.seed < _MAX_SEEDS:
            self.seed += 1
            yield "min-fill", min_fill(self.graph, budget, self.seed)
        edges = self.graph.num_edges
        if not use_goatd or self.meter.limits.headroom() < _GOATD_BYTES + _GOATD_BYTES_PER_EDGE * edges:
            return
        if not self.dissected and _DISSECTION_TICKS_PER_EDGE * edges <= budget // 2:
            self.dissected = True
            yield from self.from_goatd(_DISSECTION_TICKS_PER_EDGE * edges, order="nested-dissection")
        step_ticks = _FLOW_TICKS_PER_EDGE_AND_WIDTH * edges * self.best.width + 1
        steps = min(budget // 2 // step_ticks, _FLOW_STEPS[-1])
        if steps in _FLOW_STEPS and steps > self.flow_steps:
            self.flow_steps = steps
            yield from self.from_goatd(steps * step_ticks, order="flowcutter", steps=steps)

    def from_goatd(self, ticks: int, **arguments: Any) -> Iterator[tuple[str, list[int]]]:
        """It cannot be interrupted, so it runs on a thread while this one watches the limits."""
        try:
            import goatd
        except ImportError:
            return
        graph = goatd.Graph(self.graph.num_vertices, self.graph.edges())
        found = []

        def decompose() -> None:
            try:
                found.append(goatd.decompose(graph, **arguments))
            except goatd.Error:
                return

        thread = threading.Thread(target=decompose, daemon=True)
        thread.start()
        while thread.is_alive():
            thread.join(0.02)
            self.meter.limits.check()
        self.meter.ticks += ticks
        yield from ((arguments["order"], elimination_order(tree.bags, tree.edges)) for tree in found)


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
