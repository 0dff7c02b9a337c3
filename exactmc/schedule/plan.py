"""One simplified form of a formula, and how its lanes share a budget."""

import math
from collections.abc import Iterator

from gmpy2 import mpz

from exactmc.base.options import Options
from exactmc.formula import Formula
from exactmc.order.native import Decomposition
from exactmc.order.portfolio import WORTH_A_RESTART
from exactmc.schedule.candidates import Candidates
from exactmc.schedule.lanes import DLCP, GUIDED, Form, Result, SearchLane, Strategy, TableLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.trials import Trials
from exactmc.simplifier.lift import Lift
from exactmc.simplifier.native import Problem, split_long_clauses
from exactmc.simplifier.passes import size

_TICKS_PER_ROW = 50
_SURE_TABLES = 3  # budgets that tables may take in one go, if they cannot need more
_SURE_SEARCH = 20  # likewise for the search of a long, narrow formula
_LONG = 1000  # variables, for each assignment of a bag
_SHARES = 8  # of a budget. A lane that is unlikely to win gets one
_IN_SIGHT = 16  # budgets
_TRIAL_BYTES = 600  # for each unit of a problem's size: every candidate has a solver of its own

NEAR_ITS_END = 3  # budgets: a search with no more left gets them at once,
LAST_TURNS = 2  # up to this many times


class Plan:
    def __init__(self, formula: Formula, problem: Problem, options: Options, monitor: Monitor, budget: int) -> None:
        monitor.enter("ordering")
        self.options = options
        self.monitor = monitor
        self.unsplit = problem
        self.problem = split_long_clauses(problem, options.tuning.longest_clause)
        self.lift = Lift(formula, problem.record, monitor.meter.limits)
        self.form = Form(self.problem, self.lift.weights)
        self.candidates = Candidates(self.form, options, monitor, budget)
        self.orders = self.candidates.orders
        self.trials: Trials | None = None
        self.ranking: list[Strategy] = []  # by the last trials
        self.searches: dict[bool, SearchLane] = {}  # by whether a decomposition guides it
        self.tables: TableLane | None = None
        self.turns = 0
        self.winner: SearchLane | TableLane | None = None
        cnf = problem.cnf
        monitor.log(
            f"simplified: {cnf.num_vars} variables, {problem.num_support} in the support, {cnf.num_clauses} clauses, "
            f"width {self.orders.best.width}"
        )

    def retire(self) -> None:
        trials, self.trials = self.trials, None
        if trials is not None:
            trials.retire()
        self.stop_lanes()

    def stop_lanes(self) -> None:
        self.winner = self.tables = None
        while self.searches:
            self.monitor.retire(self.searches.popitem()[1].search)

    def hold_trials(self, ticks: int) -> None:
        """Each strategy gets this many, with those that it has had."""
        if self.options.heuristic != "auto" or self.is_long():
            return
        has_room = self.monitor.meter.limits.headroom() > _TRIAL_BYTES * size(self.problem)
        if self.trials is None and has_room and (model := self.problem.random_model(ticks)):
            self.trials = Trials(model, self.options, self.monitor)
        if self.trials is None:
            return
        self.candidates.sign(ticks)
        form, orders = self.candidates.narrowest()
        if orders.best.cost <= self.options.tuning.sure_cost and form.is_narrow(orders.best, self.options.tuning):
            self.ranking = [Strategy(form, GUIDED, orders.settled)]
        else:
            in_use = [*self.ranking[:1], *(lane.strategy for lane in self.searches.values())]
            self.ranking = self.trials.rank([*self.ranking[:1], *self.candidates.strategies()], in_use, ticks)

    def count(self, literals: tuple[int, ...], budget: int) -> Result | None:
        """Give each lane its turn."""
        if self.problem.unsatisfiable:
            return False, mpz(0)
        self.turns += 1
        for lane, ticks in self.lanes(literals, budget):
            if result := lane.run(literals, ticks):
                self.winner = lane
                return result
            self.monitor.log(str(lane))
        return None

    def is_long(self) -> bool:
        """Cut at its centroids, such a formula costs n log n. Tables would add n numbers of n bits."""
        return self.problem.cnf.num_vars >> self.orders.best.width > _LONG

    def may_join(self, tree: Decomposition) -> bool:
        return tree.width <= self.options.tuning.table_width and not self.problem.num_hidden and not self.is_long()

    def lanes(self, literals: tuple[int, ...], budget: int) -> Iterator[tuple[SearchLane | TableLane, int]]:
        if self.options.heuristic != "auto":
            yield self.search_lane(self.strategy(self.options.heuristic == "minfill", literals)), budget
            return
        if self.is_long():
            yield self.search_lane(self.candidates.guided()), _SURE_SEARCH * budget
            return
        form, orders = self.candidates.narrowest()
        tree = orders.best
        may_join = not literals and self.may_join(tree)
        affordable = min([_SURE_TABLES * budget, *(lane.ticks_left for lane in self.searches.values())])
        if may_join and _TICKS_PER_ROW * 2**tree.cost <= affordable:
            yield self.search_lane(self.strategy(True, literals)), budget // _SHARES
            yield self.table_lane(), _SURE_TABLES * budget
            may_join = False
        shares = self.shares(literals, budget, {lane.strategy: lane.ticks_left for lane in self.searches.values()})
        last = self.winner.strategy if isinstance(self.winner, SearchLane) else None
        for strategy in sorted(shares, key=lambda strategy: strategy != last):
            yield self.search_lane(strategy), budget * shares[strategy] // sum(shares.values())
        for _ in range(LAST_TURNS):  # before the next round can change the plan and throw its work away
            lane = min(self.searches.values(), key=lambda lane: lane.ticks_left)
            if lane.ticks_left <= NEAR_ITS_END * budget and lane.strategy in shares:
                yield lane, NEAR_ITS_END * budget
        if may_join and form.is_narrow(tree, self.options.tuning):
            yield self.table_lane(), budget

    def ranked(self, literals: tuple[int, ...]) -> list[Strategy]:
        """A signed form cannot tell whether there is a model under assumptions."""
        return [strategy for strategy in self.ranking if not (literals and strategy.form.is_signed)]

    def strategy(self, guided: bool, literals: tuple[int, ...]) -> Strategy:
        """The best with a decomposition, or the best without."""
        default = self.candidates.guided() if guided else Strategy(self.form, DLCP)
        return next((strategy for strategy in self.ranked(literals) if (strategy.tree is not None) == guided), default)

    def shares(self, literals: tuple[int, ...], budget: int, ticks_left: dict[Strategy, float]) -> dict[Strategy, int]:
        """Of two searches, one guided and one not: by the width at first, then by trials and by which nears its end."""
        guided, free = self.strategy(True, literals), self.strategy(False, literals)
        left = {strategy: ticks_left.get(strategy, math.inf) for strategy in (guided, free)}
        ahead, behind = sorted(left, key=lambda strategy: left[strategy])
        if left[ahead] < min(_IN_SIGHT * budget, left[behind] / 4):
            return {ahead: _SHARES - 1, behind: 1}
        form, orders = self.candidates.narrowest() if guided.form.is_signed else (self.form, self.orders)
        is_narrow = form.is_narrow(orders.best, self.options.tuning)
        if ranked := self.ranked(literals):
            ahead, behind = (guided, free) if ranked[0] == guided else (free, guided)
            if is_narrow and behind == guided:  # the ladder flatters the other: its rungs are narrow for any search
                return {free: 1, guided: 1}
            minor = 2 if behind in ranked and not is_narrow else 1
            return {ahead: _SHARES - minor, behind: minor}
        if is_narrow:
            return {guided: _SHARES - 1, free: 1} if self.turns > 1 else {guided: 1}
        return {guided: 1, free: 1}

    def search_lane(self, strategy: Strategy) -> SearchLane:
        guided = strategy.tree is not None
        if guided in self.searches and self.searches[guided].strategy.form is not strategy.form:
            self.monitor.retire(self.searches.pop(guided).search)
        if guided not in self.searches:
            self.searches[guided] = SearchLane(strategy, self.options, self.monitor)
        if self.searches[guided].strategy != strategy:
            self.searches[guided].steer(strategy)
        return self.searches[guided]

    def table_lane(self) -> TableLane:
        form, orders = self.candidates.narrowest()
        lane = self.tables
        if lane is None or orders.best.cost <= lane.tree.cost - WORTH_A_RESTART or not (lane.tables or lane.given_up):
            lane = self.tables = TableLane(form, orders.best, self.options.tuning, self.monitor)
        return lane
