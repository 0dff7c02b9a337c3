"""The marginals of a formula that is easy only once variables are eliminated.

The usual form gives the variables that it keeps, and diagrams those that depend on free variables alone. The others
are counted a block at a time, and where even small blocks make the count hard, each takes a count under its assumption.
"""

import math
from contextlib import closing
from typing import Any

from exactmc.base.limits import paced
from exactmc.base.options import Options
from exactmc.formula import Formula, assuming, shown_variables
from exactmc.marginals import policy
from exactmc.marginals.free_gates import shares_of_free_gates
from exactmc.marginals.passes import backward_pass
from exactmc.schedule.forms import Keeps
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule, answer_to
from exactmc.simplifier.lift import Lift
from exactmc.simplifier.native import Fate
from exactmc.trace.recording import keeping
from exactmc.trace.steps import Steps, T, count

Classes = list[list[int]]  # each of equivalent literals


class ManyCounts:
    """Fills `found`, which has the count itself under 0, and which the other way may fill too."""

    def __init__(self, formula: Formula, options: Options, monitor: Monitor, found: dict[int, Any]) -> None:
        self.formula, self.options, self.monitor, self.found = formula, options, monitor, found
        self.spent = 0
        self.expected = math.inf  # ticks, in all
        self.usual_ticks = 0

    def within(self, ticks: float, steps: Steps[T]) -> Steps[T | None]:
        """Books the work's ticks in `spent`, and gives it up after about this many."""
        meter, until = self.monitor.meter, self.spent + ticks
        with closing(steps):
            while self.spent < until:
                yield
                before = meter.ticks
                try:
                    next(steps)
                except StopIteration as end:
                    result: T = end.value
                    return result
                finally:
                    self.spent += meter.ticks - before
        return None

    def run(self, usual: Schedule, usual_ticks: int) -> Steps[None]:
        """From the usual schedule, which has found the count in these ticks."""
        lift, variables, self.spent = usual.main.lift, shown_variables(self.formula), usual_ticks
        ticks = policy.pass_ticks(usual_ticks, usual.main.num_vars, self.options.tuning)
        images = {(fate, abs(image)) for fate, image in map(lift.resolve, paced(variables)) if fate == Fate.ELIMINATED}
        if images or (usual.winner is not None and usual.winner.merges_equal_counts):  # the one count need not wait
            self.usual_ticks, self.expected = usual_ticks, ticks + usual_ticks * len(images)
        passed = yield from self.within(ticks, backward_pass(usual, variables))
        usual.close()
        self.found.update(paced((passed or {}).items(), hashed=True))
        self.add_free_gates(lift)
        classes: dict[tuple[int, int], list[int]] = {}
        for variable in paced(reversed(variables), hashed=True):
            if variable not in self.found:
                fate, image = lift.resolve(variable) if lift.record.factor == 1 else (0, variable)
                classes.setdefault((fate, abs(image)), []).append(variable if image > 0 else -variable)
        self.usual_ticks, self.expected = usual_ticks, self.spent + usual_ticks * len(classes)
        if classes:
            yield from self.count_classes(list(classes.values()))

    def add_free_gates(self, lift: Lift) -> None:
        missing = [variable for variable in paced(shown_variables(self.formula)) if variable not in self.found]
        budget = policy.cone_ticks(len(missing), self.options.tuning)
        for variable, share in paced(shares_of_free_gates(lift, missing, self.monitor.meter, budget).items()):
            self.note([variable], share * self.found[0])
            self.monitor.count("free_gates")

    def count_classes(self, missing: Classes) -> Steps[None]:
        number, start, block = len(missing), self.spent, policy.Block(len(missing) // 2)
        while missing := [literals for literals in missing if abs(literals[0]) not in self.found]:
            if (done := number - len(missing)) > 0:
                self.expected = start + (self.spent - start) * number / done
            if not (ticks := policy.block_ticks(block, self.usual_ticks)):
                yield from self.within(math.inf, self.count_one(missing[-1]))
            else:
                yield from self.within(ticks, self.count_a_block(missing[-block.size :], missing))
            block = policy.next_block(block, has_worked=abs(missing[-1][0]) in self.found)

    def count_a_block(self, block: Classes, missing: Classes) -> Steps[None]:
        """In a form that keeps these variables, and perhaps others that are missing."""
        kept = [abs(literal) for literals in block for literal in literals]
        with closing(keeping(kept, self.formula, self.options, self.monitor, Keeps.MARGINALS)) as schedule:
            found = yield from backward_pass(schedule, [abs(literals[0]) for literals in missing])
        self.note_classes(missing, found)
        self.monitor.count("marginal_blocks")

    def count_one(self, literals: list[int]) -> Steps[None]:
        with closing(Schedule(assuming(self.formula, literals[:1]), self.options, self.monitor)) as schedule:
            answer = yield from count(schedule)
        self.note(literals, answer.count)
        self.monitor.count("marginal_counts")

    def note_classes(self, classes: Classes, marginals: dict[int, Any]) -> None:
        """Those whose first variable has a marginal."""
        for literals in paced(classes):
            if (marginal := marginals.get(abs(literals[0]))) is not None:
                self.note(literals, marginal if literals[0] > 0 else self.found[0] - marginal)

    def note(self, literals: list[int], weight: Any) -> None:
        """The count with these equivalent literals true."""
        true, false = (answer_to(self.formula, True, each).count for each in (weight, self.found[0] - weight))
        for literal in literals:
            self.found[abs(literal)] = true if literal > 0 else false
