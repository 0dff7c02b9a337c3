"""A search hands a component that has proved costly to a child schedule, which simplifies and orders it anew.

The child sees what only that component has: symmetry, XORs, dense groups or a narrow decomposition. The two race, and
whichever ends first gives the component's count.
"""

from typing import TYPE_CHECKING

from gmpy2 import mpz

from exactmc.base.native import Budget
from exactmc.base.options import Tuning
from exactmc.errors import LimitReached
from exactmc.formula import Formula, with_packed
from exactmc.schedule.forms import Setting
from exactmc.search.native import OpenPart, Search, costly_part

if TYPE_CHECKING:
    from exactmc.schedule.rounds import Schedule

# A component whose child was dropped is handed over again once the search has spent this many times as much on it.
_RETRY = 8


def _formula_of(part: OpenPart) -> Formula:
    problem, cnf = part.problem, part.problem.cnf
    weights = {sign * variable: pair[sign < 0] for variable, pair in part.weights.items() for sign in (1, -1)}
    empty = Formula([], cnf.num_vars, show=problem.variables() if problem.num_hidden else None, weights=weights or None)
    return with_packed(empty, cnf.packed(), cnf.num_clauses)


class Child:
    def __init__(self, part: OpenPart, schedule: "Schedule", price: float) -> None:
        self.part, self.schedule = part, schedule
        self.price = price  # of a tick. The more a step has shrunk a component, the likelier its child is to win.
        self.ticks = 0

    def is_due(self, share: float) -> bool:
        """It keeps to its share, unless it expects to cost less in all than the search has spent on the component."""
        age = self.part.age
        return self.price * self.ticks <= share * age or self.ticks + self.schedule.ticks_left() <= age


class Subproblems:
    """Those of one search, one at a time. Children that lose are charged to a budget, which later ones wait for."""

    def __init__(self, search: Search, setting: Setting, tuning: Tuning) -> None:
        self.search, self.setting, self.tuning = search, setting, tuning
        self.budget = Budget(tuning.subproblem_share)
        self.child: Child | None = None

    def race(self, ticks: int) -> tuple[bool, mpz] | None:
        """Run the search for about this many ticks, with those of its children."""
        meter = self.setting.monitor.meter
        end = meter.ticks + ticks
        while not (result := self.search.run(end - meter.ticks, self.tuning.subproblem_turn)):
            if self.child and not self.child.part.is_open:
                self.drop()
            if self.tuning.subproblem_share:
                self.take_turn()
            if meter.ticks >= end:
                return None
        self.drop()
        return result

    def drop(self, saved: int = 0) -> None:
        child, self.child = self.child, None
        if child is not None:
            self.budget.spend(int(child.price * child.ticks), saved)
            child.schedule.close()

    def take_turn(self) -> None:
        monitor, tuning, answer = self.setting.monitor, self.tuning, None
        try:  # running out of memory may be ignored here alone, because nothing here changes the search's sums
            if self.budget.allows(self.search.ticks):
                present, invested = (self.child.part, self.child.ticks) if self.child else (None, 0)
                if better := costly_part(self.search, tuning, _RETRY, present, invested):
                    self.drop()
                    self.child = self.new_child(better)
            if self.child and self.child.is_due(tuning.subproblem_share):
                before = monitor.meter.ticks
                with monitor.aside():
                    answer = self.child.schedule.attempt((), tuning.subproblem_turn)
                self.child.ticks += monitor.meter.ticks - before
        except (MemoryError, LimitReached):
            self.drop()
            monitor.meter.limits.check()  # a limit that still holds without the child ends the count
        if answer and self.child:
            part = self.child.part
            self.drop(saved=max(part.age - self.child.ticks, 0) // 2)
            part.settle(answer.satisfiable, answer.count.numerator)
            monitor.count("subproblems_won")

    def new_child(self, part: OpenPart) -> Child:
        from exactmc.schedule.rounds import Schedule  # the one recursion: its searches have subproblems too

        (_, options, monitor), turn = self.setting, self.tuning.subproblem_turn
        tuning = self.tuning._replace(first_budget=turn, oracle_patience=turn)
        self.budget.spend(turn // 8)  # for its work in Python
        monitor.count("subproblems")
        options = options._replace(heuristic="auto", tuning=tuning)
        price = (part.share_left / tuning.subproblem_left) ** 2
        return Child(part, Schedule(_formula_of(part), options, monitor), price)
