"""The cheapest models without a count: core-guided MaxSAT, by the algorithm OLL.

Each variable's cheaper literal is assumed, and has a *penalty* for being false. A *core* is a set of assumptions of
which one must fail, so the least of their penalties is sure to be paid. It is taken off each, and becomes the penalty
of a new assumption: that no second one fails. A model that holds all assumptions costs only what is sure.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from exactmc.base.limits import paced
from exactmc.base.native import Meter
from exactmc.base.options import Tuning
from exactmc.formula import Formula, literals_of, shown_variables
from exactmc.sat.native import CoreSolver
from exactmc.trace.steps import Steps, turns

# What the work in Python costs for each assumption of a call, and for each new clause.
_ASSUMPTION_TICKS = 10
_CLAUSE_TICKS = 500
# Large penalties are assumed first, since their cores raise the bound most. Each stratum reaches down by this factor.
_STRATUM = 2


class _Totalizer:
    """Counts the true ones among some literals, as far as it is asked to."""

    def __init__(self, solver: CoreSolver, meter: Meter, literals: Sequence[int]) -> None:
        self.solver, self.meter, self.size = solver, meter, len(literals)
        self.outputs = {1: literals[0]} if self.size == 1 else {}
        halves = (literals[: self.size // 2], literals[self.size // 2 :]) if self.size > 1 else ()
        self.halves = list(map(partial(_Totalizer, solver, meter), halves))

    def at_least(self, number: int) -> int:
        """A literal that is true if so many are."""
        if number not in self.outputs:
            output, (left, right) = self.solver.add_variable(), self.halves
            for some in range(max(number - right.size, 0), min(number, left.size) + 1):
                shares = (left, some), (right, number - some)
                self.solver.add_clause([output, *(-half.at_least(share) for half, share in shares if share)])
                self.meter.ticks += _CLAUSE_TICKS
            self.outputs[number] = output
        return self.outputs[number]


class _Optimiser:
    def __init__(self, formula: Formula, costs: Mapping[int, Any], meter: Meter, tuning: Tuning) -> None:
        self.solver, self.meter = CoreSolver(meter, literals_of(formula), formula.num_vars), meter
        self.penalties = {x: costs[-x] - cost for x, cost in paced(costs.items(), hashed=True) if costs[-x] > cost}
        self.bounds: dict[int, tuple[_Totalizer, int]] = {}  # by the assumption that fewer than so many are true
        self.lengths: Iterator[int] = turns(tuning)
        self.ticks = next(self.lengths)

    def assume_fewer(self, totalizer: _Totalizer, number: int, penalty: Any) -> None:
        if number <= totalizer.size:
            assumption = -totalizer.at_least(number)
            self.penalties[assumption] = self.penalties.get(assumption, 0) + penalty
            self.bounds[assumption] = totalizer, number

    def relax(self, core: Sequence[int], penalty: Any) -> None:
        if len(core) == 1:
            self.solver.add_clause([-core[0]])
        self.assume_fewer(_Totalizer(self.solver, self.meter, [-assumption for assumption in core]), 2, penalty)
        for totalizer, number in (self.bounds[assumption] for assumption in core if assumption in self.bounds):
            self.assume_fewer(totalizer, number + 1, penalty)

    def disjoint_cores(self, least: Any) -> Steps[list[tuple[list[int], Any]] | None]:
        """With their penalties, until the assumptions that have at least this one left hold. None without a model."""
        penalties, found = self.penalties, []
        assumed = dict.fromkeys(sorted((x for x in penalties if penalties[x] >= least), key=lambda x: -penalties[x]))
        while (core := self.solver.find_core(assumed, self.ticks)) is not True:
            self.meter.ticks += _ASSUMPTION_TICKS * len(assumed)
            yield
            if core is None:
                self.ticks = next(self.lengths)
                continue
            if not core:
                return None
            found.append((core, penalty := min(map(penalties.__getitem__, core))))
            for assumption in core:
                penalties[assumption] -= penalty
                if penalties[assumption] < least:
                    del assumed[assumption]
                if not penalties[assumption]:
                    del penalties[assumption]
        return found

    def find_the_cheapest(self) -> Steps[bool]:
        """Whether there is a model."""
        least = max(self.penalties.values(), default=0)
        while (cores := (yield from self.disjoint_cores(least))) is not None:
            for core, penalty in paced(cores):
                self.relax(core, penalty)
            if not cores:
                if not (lower := [penalty for penalty in self.penalties.values() if penalty < least]):
                    return True
                least = max(max(lower) // _STRATUM, 1)
        return False


def cheapest_by_cores(
    formula: Formula, costs: Mapping[int, int], n: int, meter: Meter, tuning: Tuning
) -> Steps[list[list[int]]]:
    """`costs` are whole, and for both literals of a variable. Each model is ruled out once it is found."""
    optimiser, models = _Optimiser(formula, costs, meter, tuning), list[list[int]]()
    while len(models) < n and (yield from optimiser.find_the_cheapest()):
        models.append(optimiser.solver.model(paced(shown_variables(formula))))
        optimiser.solver.add_clause(-literal for literal in models[-1])
        meter.ticks += _CLAUSE_TICKS + 5 * _ASSUMPTION_TICKS * (len(models[-1]) + len(optimiser.penalties))
        yield
    return models
