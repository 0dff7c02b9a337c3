"""Lanes that count a form in pieces, each as a formula of its own with a whole schedule.

Groups, XORs and symmetry that only one piece has are then in plain sight of the simplifier and the lanes.
"""

from abc import abstractmethod
from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING

from gmpy2 import mpz

from exactmc.base.options import Options
from exactmc.formula import Formula, assuming, with_packed
from exactmc.schedule.forms import Strategy, Weights
from exactmc.schedule.lanes import Lane, Result
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.policy import COMMON_RANK, is_most_of
from exactmc.simplifier.native import into_parts

if TYPE_CHECKING:
    from exactmc.schedule.rounds import Schedule


def _formula(packed: bytes, num_clauses: int, num_vars: int, show: Iterable[int] | None, weights: Weights) -> Formula:
    by_literal = {sign * variable: pair[sign < 0] for variable, pair in weights.items() for sign in (1, -1)}
    return with_packed(Formula([], num_vars, show=show, weights=by_literal or None), packed, num_clauses)


class _NestedLane(Lane):
    pieces: list[int]  # those that are left, the last under way
    result: Result  # of the others

    def __init__(self, strategy: Strategy, options: Options, monitor: Monitor) -> None:
        super().__init__(strategy, monitor)
        self.options = options
        self.schedule: Schedule | None = None
        self.spent = 0

    @abstractmethod
    def formula(self, piece: int) -> Formula: ...

    @abstractmethod
    def combined(self, satisfiable: bool, count: mpz) -> Result:
        """The result so far with that of one more piece."""

    def run(self, literals: tuple[int, ...], ticks: int) -> Result | None:
        from exactmc.schedule.rounds import Schedule  # which opens lanes, and so imports this module

        assert not literals
        meter, summary = self.monitor.meter, self.monitor.plan_summary
        start = meter.ticks
        try:
            while self.pieces and meter.ticks < start + ticks and not self.has_given_up:
                if self.schedule is None:
                    self.schedule = Schedule(self.formula(self.pieces[-1]), self.options, self.monitor)
                    self.schedule.heeds_the_clock = False
                if answer := self.schedule.attempt((), start + ticks - meter.ticks):
                    result = self.combined(answer.satisfiable, answer.count.numerator)
                    finished, self.schedule, self.result, self.pieces = self.schedule, None, result, self.pieces[:-1]
                    finished.close()
                    self.monitor.retired[self.strategy.style] += 1
        finally:
            self.spent += meter.ticks - start
            self.monitor.plan_summary = summary
        return None if self.pieces else self.result

    @property
    def ticks(self) -> int:
        return self.spent

    def progress(self) -> float:
        return 0  # one piece says nothing of the others

    def close(self) -> None:
        if self.schedule is not None:
            self.schedule.close()
        super().close()

    def __str__(self) -> str:
        return f"counted {self.strategy}: {len(self.pieces)} left"


class CaseLane(_NestedLane):
    """The pieces are the two literals of a variable that guards many clauses."""

    def __init__(self, strategy: Strategy, options: Options, monitor: Monitor) -> None:
        tuning = options.tuning._replace(case_depth=options.tuning.case_depth - 1)
        guard, lead = strategy.form.problem.commonest_literal(COMMON_RANK)
        super().__init__(strategy, options._replace(tuning=tuning), monitor)
        self.has_given_up = not lead  # a worker's part of the form may have no counted variable
        self.pieces, self.result = [guard, -guard], (False, mpz(0))

    def formula(self, piece: int) -> Formula:
        form, cnf = self.strategy.form, self.strategy.form.problem.cnf
        show = form.problem.variables(defined=True) if form.num_hidden else None
        return assuming(_formula(cnf.packed(), cnf.num_clauses, cnf.num_vars, show, form.weights), [piece])

    def combined(self, satisfiable: bool, count: mpz) -> Result:
        return self.result[0] or satisfiable, self.result[1] + count


class ComponentLane(_NestedLane):
    """The pieces are the components of the form, from the shortest up. The small ones are one piece."""

    def __init__(self, strategy: Strategy, options: Options, monitor: Monitor) -> None:
        problem = strategy.form.problem
        piece_of, self.numbers, self.literals = into_parts(problem, options.tuning.least_component)
        self.members = [array("i") for _ in self.literals]
        for variable in range(1, len(piece_of)):
            self.members[piece_of[variable]].append(variable)
        self.counted = set(problem.variables(defined=True)) if problem.num_hidden else None
        self.pieces = [piece for piece, literals in enumerate(self.literals) if literals]
        self.pieces.sort(key=lambda piece: -len(self.literals[piece]))
        self.has_a_main_piece = all(
            is_most_of(len(by_piece[piece]), sum(map(len, by_piece)))
            for by_piece in (self.members, self.literals)
            for piece in self.pieces[:1]
        )
        self.result = not problem.unsatisfiable, mpz(not problem.unsatisfiable)
        super().__init__(strategy, options, monitor)

    def formula(self, piece: int) -> Formula:
        members, literals, weights = self.members[piece], self.literals[piece], self.strategy.form.weights
        show = None if self.counted is None else [self.numbers[member] for member in members if member in self.counted]
        own_weights = {self.numbers[member]: weights[member] for member in members if member in weights}
        return _formula(literals.tobytes(), literals.count(0), len(members), show, own_weights)

    def combined(self, satisfiable: bool, count: mpz) -> Result:
        return self.result[0] and satisfiable, self.result[1] * count

    def run(self, literals: tuple[int, ...], ticks: int) -> Result | None:
        return super().run(literals, ticks) or (None if self.result[0] else self.result)

    def repeats_others(self) -> bool:
        return len(self.pieces) == 1 and self.has_a_main_piece
