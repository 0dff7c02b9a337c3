"""Counts a form under each value of a literal that guards many clauses, each case as a formula of its own.

Groups, XORs and symmetry that hold only under a condition are then in plain sight of the simplifier and the lanes.
"""

from typing import TYPE_CHECKING

from gmpy2 import mpz

from exactmc.base.options import Options
from exactmc.formula import Formula, assuming, with_packed
from exactmc.schedule.forms import Form, Strategy
from exactmc.schedule.lanes import Lane, Result
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.policy import COMMON_RANK

if TYPE_CHECKING:
    from exactmc.schedule.rounds import Schedule


def _as_formula(form: Form) -> Formula:
    problem, cnf = form.problem, form.problem.cnf
    weights = {sign * variable: pair[sign < 0] for variable, pair in form.weights.items() for sign in (1, -1)}
    show = problem.variables(defined=True) if form.num_hidden else None
    return with_packed(Formula([], cnf.num_vars, show=show, weights=weights or None), cnf.packed(), cnf.num_clauses)


class CaseLane(Lane):
    def __init__(self, strategy: Strategy, options: Options, monitor: Monitor) -> None:
        super().__init__(strategy, monitor)
        self.options = options._replace(tuning=options.tuning._replace(case_depth=options.tuning.case_depth - 1))
        guard, lead = strategy.form.problem.commonest_literal(COMMON_RANK)
        self.has_given_up = not lead  # a worker's part of the form may have no counted variable
        self.cases = [guard, -guard]  # those that are left, the last under way
        self.schedule: Schedule | None = None
        self.result: Result = False, mpz(0)
        self.spent = 0

    def run(self, literals: tuple[int, ...], ticks: int) -> Result | None:
        from exactmc.schedule.rounds import Schedule  # which opens lanes, and so imports this module

        assert not literals
        meter, summary = self.monitor.meter, self.monitor.plan_summary
        start = meter.ticks
        try:
            while self.cases and meter.ticks < start + ticks and not self.has_given_up:
                if self.schedule is None:
                    formula = assuming(_as_formula(self.strategy.form), self.cases[-1:])
                    self.schedule = Schedule(formula, self.options, self.monitor)
                    self.schedule.heeds_the_clock = False
                if answer := self.schedule.attempt((), start + ticks - meter.ticks):
                    result = self.result[0] or answer.satisfiable, self.result[1] + answer.count.numerator
                    finished, self.schedule, self.result, self.cases = self.schedule, None, result, self.cases[:-1]
                    finished.close()
                    self.monitor.retired["cases"] += 1
        finally:
            self.spent += meter.ticks - start
            self.monitor.plan_summary = summary
        return None if self.cases else self.result

    @property
    def ticks(self) -> int:
        return self.spent

    def progress(self) -> float:
        return 0  # one case says nothing of the other

    def close(self) -> None:
        if self.schedule is not None:
            self.schedule.close()
        super().close()

    def __str__(self) -> str:
        return f"counted {2 - len(self.cases)} of 2 cases"
