"""One simplified form of a formula, its decomposition, and how its lanes share a budget."""

import math
from collections.abc import Iterator

from gmpy2 import mpz

from exactmc.formula import Formula
from exactmc.lanes import Result, SearchLane, TableLane
from exactmc.monitor import Monitor
from exactmc.options import Options
from exactmc.order.graph import Graph
from exactmc.order.portfolio import Portfolio
from exactmc.order.tree import Decomposition
from exactmc.simplifier.lift import Lift
from exactmc.simplifier.problem import Problem
from exactmc.simplifier.split import split_long_clauses

WORTH_A_RESTART = 1  # in the decomposition's cost, so half the work
_TICKS_PER_ROW = 50
_TICKS_PER_NODE = 1000
_SURE_TABLES = 3  # budgets that tables may take in one go, if they cannot need more
_SURE_SEARCH = 20  # likewise for the search of a long, narrow formula
_LONG = 1000  # variables, for each assignment of a bag
_MINOR_SHARE = 8  # a lane that is unlikely to win gets one part in this many
_IN_SIGHT = 16  # budgets


def is_narrow(options: Options, problem: Problem, tree: Decomposition) -> bool:
    """The paper's crossover between min-fill and DLCP."""
    return tree.width <= min(options.tuning.crossover_width, problem.cnf.num_vars / options.tuning.crossover_share)


def kernelize_mode(options: Options, problem: Problem, guide: Decomposition | None) -> str:
    """Kernels do not pay under a narrow decomposition."""
    if options.kernelize == "auto" and guide is not None and is_narrow(options, problem, guide):
        return "never"
    return options.kernelize


class Plan:
    def __init__(self, formula: Formula, problem: Problem, options: Options, monitor: Monitor, budget: int) -> None:
        monitor.enter("ordering")
        self.options = options
        self.monitor = monitor
        self.unsplit = problem
        self.problem = split_long_clauses(problem, options.tuning.longest_clause)
        self.lift = Lift(formula, problem.record, monitor.meter.limits)
        self.orders = Portfolio(monitor.meter, Graph(monitor.meter, self.problem.cnf), budget)
        self.searches: dict[bool, SearchLane] = {}  # by whether the decomposition guides it
        self.tables: TableLane | None = None
        self.turns = 0
        self.winner: SearchLane | TableLane | None = None
        cnf = problem.cnf
        monitor.log(
            f"simplified: {cnf.num_vars} variables, {problem.num_support} in the support, {cnf.num_clauses} clauses, "
            f"width {self.orders.best.width}"
        )

    def retire(self) -> None:
        self.winner = self.tables = None
        while self.searches:
            self.monitor.retire(self.searches.popitem()[1].search)

    def improve_order(self, budget: int) -> None:
        if self.options.heuristic != "dlcp" and self.orders.best.cost > math.log2(budget / _TICKS_PER_NODE + 1):
            self.monitor.enter("ordering")
            self.orders.improve(budget, use_goatd=self.options.heuristic == "auto")
            self.monitor.log(f"ordered: width {self.orders.best.width}")

    def count(self, literals: tuple[int, ...], budget: int) -> Result | None:
        """Give each lane its turn."""
        if self.problem.unsatisfiable:
            return False, mpz(0)
        self.turns += 1
        for lane, ticks in self.lanes(literals, budget):
            if result := lane.run(literals, ticks):
                self.winner = lane
                return result
        return None

    def lanes(self, literals: tuple[int, ...], budget: int) -> Iterator[tuple[SearchLane | TableLane, int]]:
        if self.options.heuristic != "auto":
            yield self.search_lane(self.options.heuristic == "minfill"), budget
            return
        tree = self.orders.best
        if self.problem.cnf.num_vars >> tree.width > _LONG:
            # Cut at its centroids it costs n log n. Tables would add n numbers of n bits.
            yield self.search_lane(True), _SURE_SEARCH * budget
            return
        may_join = not literals and tree.width <= self.options.tuning.table_width and not self.problem.num_hidden
        affordable = min([_SURE_TABLES * budget, *(lane.ticks_left for lane in self.searches.values())])
        if may_join and _TICKS_PER_ROW * 2**tree.cost <= affordable:
            yield self.search_lane(True), budget // _MINOR_SHARE
            yield self.table_lane(), _SURE_TABLES * budget
            may_join = False
        shares = self.shares(budget)
        for guided in sorted(shares, key=lambda guided: self.searches.get(guided, False) is not self.winner):
            yield self.search_lane(guided), budget * shares[guided] // sum(shares.values())
        if may_join and is_narrow(self.options, self.problem, self.orders.best):
            yield self.table_lane(), budget

    def shares(self, budget: int) -> dict[bool, int]:
        """Of the guided search and of DLCP's: by the width at first, then also by which nears its end."""
        left = {guided: lane.ticks_left for guided, lane in self.searches.items()}
        if len(left) == 2 and min(left.values()) < min(_IN_SIGHT * budget, max(left.values()) / 4):
            ahead = left[True] < left[False]
            return {ahead: _MINOR_SHARE - 1, not ahead: 1}
        if is_narrow(self.options, self.problem, self.orders.best):
            return {True: _MINOR_SHARE - 1, False: 1} if self.turns > 1 else {True: 1}
        return {True: 1, False: 1}

    def search_lane(self, guided: bool) -> SearchLane:
        tree = self.orders.best if guided else None
        lane = self.searches.get(guided)
        if lane is None:
            lane = self.searches[guided] = SearchLane(
                self.problem, self.lift.weights, self.options.tuning, self.monitor
            )
        elif tree is None or lane.tree is None or tree.cost > lane.tree.cost - WORTH_A_RESTART:
            return lane
        lane.steer(tree, kernelize_mode(self.options, self.problem, tree))
        return lane

    def table_lane(self) -> TableLane:
        tree = self.orders.best
        lane = self.tables
        if lane is not None and tree.cost > lane.tree.cost - WORTH_A_RESTART and (lane.tables or lane.given_up):
            return lane
        self.tables = TableLane(self.problem, self.lift.weights, tree, self.monitor, self.options.tuning)
        return self.tables
