"""Finds the marginals by whichever of two ways ends first.

One count of a form that keeps every shown variable gives them all. But elimination is what makes some formulas easy,
above all circuits. For those, the usual form gives the variables that it keeps, and diagrams those that depend on
free variables alone. The others are kept a block at a time, and where even small blocks make the count hard, each takes
a count under its assumption.
"""

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Any

from exactmc.base.options import Options
from exactmc.formula import Formula, assuming, shown_variables
from exactmc.marginals.free_gates import shares_of_free_gates
from exactmc.marginals.passes import backward_pass
from exactmc.schedule import question_policy
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule, answer_to
from exactmc.simplifier.lift import Lift

Classes = list[list[int]]  # each of equivalent literals


def find_marginals(formula: Formula, options: Options, monitor: Monitor) -> tuple[Any, dict[int, Any]]:
    """The count, and the marginal of each shown variable in rising order."""
    variables, meter = shown_variables(formula), monitor.meter
    found: dict[int, Any] = {}  # with the count itself under 0
    one_count = Schedule(formula, options, monitor, kept=variables)
    many_counts = _ManyCounts(formula, options, monitor, found).run()
    one_ticks = many_ticks = 0
    expected, has_counted = 0.0, False
    with closing(one_count), closing(many_counts):
        while len(found) <= len(variables):
            before, ticks = meter.ticks, question_policy.marginals_turn(one_ticks, many_ticks, expected, options.tuning)
            if ticks > 0 and not has_counted:
                if has_counted := bool(one_count.attempt((), ticks)):
                    found |= _after_a_count(one_count, variables)
                one_ticks += meter.ticks - before
            else:
                expected = next(many_counts, 0)
                many_ticks += meter.ticks - before
    return found[0], {variable: found[variable] for variable in variables}


def _after_a_count(schedule: Schedule, variables: Sequence[int]) -> dict[int, Any]:
    answer = schedule.solve()
    marginals = backward_pass(schedule, variables) if answer.satisfiable else dict.fromkeys(variables, answer.count)
    return marginals | {0: answer.count}


class _ManyCounts:
    """Fills `found`. Its generators pause often, and give the ticks that it expects to take in all, or 0 if unknown."""

    def __init__(self, formula: Formula, options: Options, monitor: Monitor, found: dict[int, Any]) -> None:
        self.formula, self.options, self.monitor, self.found = formula, options, monitor, found
        self.spent = 0
        self.expected = 0.0

    def run(self) -> Generator[float, None, None]:
        with closing(Schedule(self.formula, self.options, self.monitor)) as usual:
            yield from self.count(usual)
            assert usual.plan is not None
            lift, usual_ticks = usual.plan.lift, self.spent
            self.found |= _after_a_count(usual, shown_variables(self.formula))
        self.add_free_gates(lift)
        classes: dict[tuple[int, int], list[int]] = {}  # of equivalent literals
        for variable in reversed(shown_variables(self.formula)):
            if variable not in self.found:
                fate, image = lift.resolve(variable) if lift.record.factor == 1 else (0, variable)
                classes.setdefault((fate, abs(image)), []).append(variable if image > 0 else -variable)
        missing, block = list(classes.values()), question_policy.Block(len(classes) // 2)
        while missing := [literals for literals in missing if abs(literals[0]) not in self.found]:
            if (done := len(classes) - len(missing)) > 0:
                self.expected = self.spent * len(classes) / done
            if ticks := question_policy.block_ticks(block, usual_ticks):
                yield from self.count_a_block(missing[-block.size :], missing, ticks)
            else:
                yield from self.count_one(missing[-1])
            block = question_policy.next_block(block, has_worked=abs(missing[-1][0]) in self.found)

    def add_free_gates(self, lift: Lift) -> None:
        missing = [variable for variable in shown_variables(self.formula) if variable not in self.found]
        budget = question_policy.cone_ticks(len(missing), self.options.tuning)
        for variable, share in shares_of_free_gates(lift, missing, self.monitor.meter, budget).items():
            self.note([variable], share * self.found[0])
            self.monitor.retired["free_gates"] += 1

    def count(self, schedule: Schedule, ticks: float = math.inf) -> Generator[float, None, None]:
        until = self.spent + ticks
        while not schedule.answer and self.spent < until:
            yield self.expected
            before = self.monitor.meter.ticks
            schedule.attempt((), self.options.tuning.first_budget)
            self.spent += self.monitor.meter.ticks - before

    def count_a_block(self, block: Classes, missing: Classes, ticks: int) -> Generator[float, None, None]:
        """In a form that keeps these variables, and perhaps others that are missing."""
        kept = [abs(literal) for literals in block for literal in literals]
        with closing(Schedule(self.formula, self.options, self.monitor, kept=kept)) as schedule:
            yield from self.count(schedule, ticks)
            if schedule.answer:
                found = _after_a_count(schedule, [abs(literal) for literals in missing for literal in literals])
                self.monitor.retired["marginal_blocks"] += 1
                for literals in missing:
                    if abs(literals[0]) in found:
                        count = found[abs(literals[0])]
                        self.note(literals, count if literals[0] > 0 else found[0] - count)

    def count_one(self, literals: list[int]) -> Generator[float, None, None]:
        with closing(Schedule(assuming(self.formula, literals[:1]), self.options, self.monitor)) as schedule:
            yield from self.count(schedule)
            self.note(literals, schedule.solve().count)
        self.monitor.retired["marginal_counts"] += 1

    def note(self, literals: list[int], count: Any) -> None:
        """The count with these equivalent literals true."""
        for literal in literals:
            self.found[abs(literal)] = answer_to(
                self.formula, True, count if literal > 0 else self.found[0] - count
            ).count
