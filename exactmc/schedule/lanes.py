"""The ways to count one problem. Each can be paused, so a plan can let several take turns."""

import math
from typing import NamedTuple

from gmpy2 import mpz

from exactmc.base.options import Options, Tuning
from exactmc.order.native import Decomposition
from exactmc.schedule.monitor import Monitor
from exactmc.search.native import Search
from exactmc.simplifier.native import Problem
from exactmc.tables.native import Tables

Result = tuple[bool, mpz]  # whether there is a model, and the count
Weights = dict[int, tuple[mpz, mpz]]

# How a search branches. Checkpoints hold these names.
GUIDED = "guided"  # by depth in a decomposition
ADVISED = "advised"  # by DLCP and conflict activity, leaning towards a decomposition's top
DLCP = "dlcp"
ACTIVE = "active"  # by conflict activity more than by DLCP
WITH_A_TREE = (GUIDED, ADVISED)

# By style: what a level of the decomposition costs and what the most conflict activity earns, where DLCP earns 1.
_BLENDS: dict[str, tuple[float, float]] = {GUIDED: (3, 0.1), ADVISED: (0.1, 1), DLCP: (0, 0.3), ACTIVE: (0, 1.5)}
_WIDE = 4  # a decomposition with a bag of one in this many variables guides more loosely
_WIDE_DEPTH_WEIGHT = 0.3


class Form:
    """What a lane counts. A signed form has the plan's count, but by inclusion and exclusion, so not its models."""

    def __init__(self, problem: Problem, weights: Weights, is_signed: bool = False) -> None:
        self.problem = problem
        self.weights = weights
        self.is_signed = is_signed

    def is_narrow(self, tree: Decomposition, tuning: Tuning) -> bool:
        """The paper's crossover between min-fill and DLCP."""
        return tree.width <= min(tuning.crossover_width, self.problem.cnf.num_vars / tuning.crossover_share)


class Strategy(NamedTuple):
    form: Form
    style: str
    tree: Decomposition | None = None

    def __str__(self) -> str:
        width = "" if self.tree is None else f" at width {self.tree.width}"
        return f"{self.style}{width}{', signed' if self.form.is_signed else ''}"

    def guide(self, search: Search, options: Options) -> None:
        tuning, tree = options.tuning, self.tree
        depth, activity = _BLENDS[self.style]
        if self.style == GUIDED and tree is not None and _WIDE * tree.width > self.form.problem.cnf.num_vars:
            depth = _WIDE_DEPTH_WEIGHT
        # Kernels do not pay under a narrow decomposition.
        is_narrow = self.style == GUIDED and tree is not None and self.form.is_narrow(tree, tuning)
        search.steer(tree, depth, activity, "never" if options.kernelize == "auto" and is_narrow else options.kernelize)


def ticks_left(ticks: int, before: float, after: float) -> float:
    """At the pace of a turn that took these ticks from one progress to another."""
    return ticks * (1 - after) / (after - before) if after > before else math.inf


class SearchLane:
    def __init__(self, strategy: Strategy, options: Options, monitor: Monitor) -> None:
        self.search = Search(strategy.form.problem, strategy.form.weights, options.tuning)
        self.options = options
        self.monitor = monitor
        self.steer(strategy)
        monitor.searches.append(self.search)

    def steer(self, strategy: Strategy) -> None:
        """To a strategy on the same form. The cache and the learnt clauses stay."""
        self.strategy = strategy
        self.paused_on: tuple[int, ...] | None = None
        self.ticks_left = math.inf  # at the pace of its last turn
        strategy.guide(self.search, self.options)

    def run(self, literals: tuple[int, ...], budget: int) -> Result | None:
        self.monitor.enter("searching", self.search)
        resumes, self.paused_on = self.paused_on == literals, None  # an interrupted search cannot be resumed
        if not resumes:
            self.search.start(literals)
        before = self.search.progress()
        result = self.search.run(budget)
        if result is None:
            self.paused_on = literals
            self.ticks_left = ticks_left(budget, before, self.search.progress()) if resumes else math.inf
        return result

    def __str__(self) -> str:
        return f"searched, {self.strategy}: {self.search.progress():.2%} done"


class TableLane:
    """Table joins. They take no assumptions, and give up for good where they outgrow their memory."""

    def __init__(self, form: Form, tree: Decomposition, tuning: Tuning, monitor: Monitor, keep: bool = False) -> None:
        self.form = form
        self.tree = tree
        self.monitor = monitor
        self.given_up = False
        self.rows = 0
        memory = max(min(monitor.meter.limits.headroom() // 3, tuning.table_bytes), 0)
        self.tables: Tables | None = Tables(form.problem, form.weights, tree, memory, keep)

    def run(self, literals: tuple[int, ...], budget: int) -> Result | None:
        if self.tables is None or literals:
            return None
        self.monitor.enter("joining tables")
        tables, self.tables = self.tables, None  # an interrupted join cannot be resumed
        result = tables.run(budget)
        self.monitor.retired["table_rows"] += tables.rows - self.rows
        self.rows, self.given_up = tables.rows, tables.given_up
        if not self.given_up:
            self.tables = tables
        return result

    def __str__(self) -> str:
        return f"joined tables: {self.rows} rows{', too large' if self.given_up else ''}"
