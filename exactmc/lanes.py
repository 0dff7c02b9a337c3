"""The ways to count one problem. Each can be paused, so a plan can let several take turns."""

import math

from gmpy2 import mpz

from exactmc.monitor import Monitor
from exactmc.options import Tuning
from exactmc.order.tree import Decomposition
from exactmc.search.loop import Search
from exactmc.search.tables import Tables
from exactmc.simplifier.problem import Problem

Result = tuple[bool, mpz]  # whether there is a model, and the count
Weights = dict[int, tuple[mpz, mpz]]

_WIDE = 4  # a decomposition with a bag of one in this many variables only advises


class SearchLane:
    """A search, guided by a decomposition or else by DLCP alone."""

    def __init__(self, problem: Problem, weights: Weights, tuning: Tuning, monitor: Monitor) -> None:
        self.search = Search(problem, weights, tuning)
        self.num_vars = problem.cnf.num_vars
        self.tuning = tuning
        self.monitor = monitor
        self.tree: Decomposition | None = None
        self.kernelize = "never"
        self.paused_on: tuple[int, ...] | None = None
        self.ticks_left = math.inf  # at the pace of its last turn
        monitor.searches.append(self.search)

    def steer(self, tree: Decomposition | None, kernelize: str) -> None:
        self.tree, self.kernelize, self.paused_on = tree, kernelize, None
        self.guide(self.search)

    def guide(self, search: Search) -> None:
        tuning = self.tuning
        if self.tree is None:
            search.steer(None, 0, tuning.dlcp_activity_weight, self.kernelize)
        else:
            is_wide = _WIDE * self.tree.width > self.num_vars
            search.steer(
                self.tree,
                tuning.wide_depth_weight if is_wide else tuning.depth_weight,
                tuning.activity_weight,
                self.kernelize,
            )

    def run(self, literals: tuple[int, ...], budget: int) -> Result | None:
        self.monitor.enter("searching", self.search)
        resumes, self.paused_on = self.paused_on == literals, None  # an interrupted search cannot be resumed
        if not resumes:
            self.search.start(literals)
        before = self.search.progress()
        result = self.search.run(budget)
        if result is None:
            self.paused_on = literals
            after = self.search.progress()
            self.ticks_left = budget * (1 - after) / (after - before) if resumes and after > before else math.inf
            self.monitor.log(f"searched by {'DLCP' if self.tree is None else 'the decomposition'}: {after:.2%} done")
        return result


class TableLane:
    """Table joins. They take no assumptions, and give up for good where they outgrow their memory."""

    def __init__(
        self,
        problem: Problem,
        weights: Weights,
        tree: Decomposition,
        monitor: Monitor,
        tuning: Tuning,
        keep: bool = False,
    ) -> None:
        self.monitor = monitor
        self.tree = tree
        self.given_up = False
        memory = max(min(monitor.meter.limits.headroom() // 3, tuning.table_bytes), 0)
        self.tables: Tables | None = Tables(problem, weights, tree, memory, keep)

    def run(self, literals: tuple[int, ...], budget: int) -> Result | None:
        if self.tables is None or literals:
            return None
        self.monitor.enter("joining tables")
        tables, self.tables = self.tables, None  # an interrupted join cannot be resumed
        rows = tables.rows
        result = tables.run(budget)
        self.monitor.retired["table_rows"] += tables.rows - rows
        self.given_up = tables.given_up
        if not self.given_up:
            self.tables = tables
        if result is None:
            self.monitor.log(f"joined tables: {tables.rows} rows{', too large' if tables.given_up else ''}")
        return result
