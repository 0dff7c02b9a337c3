"""Carries weights and assumptions down to a simplified problem, and its count back up."""

from collections.abc import Iterable
from typing import NamedTuple

from gmpy2 import gcd, mpq, mpz

from exactmc.base.limits import Limits
from exactmc.formula import Formula, is_complex
from exactmc.formula.weights import integer_weights, product
from exactmc.simplifier.native import Fate, Record

# Two to the power of more free variables than this is long enough to ask the memory limit first.
_MANY = 1 << 20


class Question(NamedTuple):
    """The user's count is `scale` times the problem's under `literals`."""

    literals: tuple[int, ...]
    scale: mpq
    contradictory: bool = False


def unevenly_weighted(formula: Formula) -> list[int]:
    """The variables that cannot be eliminated, because the count depends on their value."""
    weights = formula.weights or {}
    return [variable for variable in weights if variable > 0 and weights[variable] != weights[-variable]]


class Lift:
    """Each variable's two weights are scaled to integers, and the scales divided out once at the end."""

    def __init__(self, formula: Formula, record: Record, limits: Limits) -> None:
        self.record = record
        self.weights: dict[int, tuple[mpz, mpz]] = {}  # by variable of the problem
        self.free_weights: dict[int, tuple[mpz, mpz]] = {}  # by the user's variable
        self.show = formula.show
        unused = max(formula.num_vars - record.num_vars, 0)
        if formula.show is not None:
            unused = sum(variable > record.num_vars for variable in formula.show)
        self.num_free = record.num_free + unused
        if self.num_free > _MANY:
            limits.require(self.num_free // 2)  # for a few copies of a number with that many bits

        numerators, denominators = [], []
        classes: dict[tuple[Fate, int], tuple[list[mpz], list[mpz]]] = {}
        weights = formula.weights or {}
        for i, variable in enumerate(filter((0).__lt__, weights), 1):
            if i % 4096 == 0:
                limits.check()
            fate, literal = self.resolve(variable)
            positive, negative, denominator = integer_weights(weights, variable)
            denominators.append(denominator)
            sides = classes.setdefault((fate, abs(literal)), ([], []))
            sides[literal < 0].append(positive)
            sides[literal > 0].append(negative)
        for (fate, variable), sides in classes.items():
            positive = product(sides[0])
            if fate in (Fate.FIXED, Fate.ELIMINATED) or positive == (negative := product(sides[1])) != 0:
                numerators.append(positive)
                continue
            if not is_complex(formula) and (divisor := gcd(positive, negative)) > 1:
                numerators.append(divisor)
                positive, negative = positive // divisor, negative // divisor
            (self.weights if fate == Fate.KEPT else self.free_weights)[variable] = positive, negative
        self.constant = product(numerators) / mpq(product(denominators)) * formula.multiplier * record.factor

    def resolve(self, literal: int) -> tuple[Fate, int]:
        if abs(literal) <= self.record.num_vars:
            return self.record.resolve(literal)
        return Fate.FREE if self.show is None or abs(literal) in self.show else Fate.DROPPED, literal

    def ask(self, assumptions: Iterable[int]) -> Question | None:
        """None if an assumption is on an eliminated variable, of which the problem knows nothing."""
        images: dict[Fate, set[int]] = {fate: set() for fate in Fate}
        images[Fate.FIXED].add(1)
        for assumption in assumptions:
            fate, literal = self.resolve(assumption)
            if -literal in images[fate]:
                return Question((), mpq(0), contradictory=True)
            images[fate].add(literal)
        if images[Fate.ELIMINATED]:
            return None
        pinned = images[Fate.FREE]
        factors = [
            positive * (-variable not in pinned) + negative * (variable not in pinned)
            for variable, (positive, negative) in self.free_weights.items()
        ]
        doublings = self.num_free - len(self.free_weights.keys() | map(abs, pinned))
        literals = tuple(sorted(images[Fate.KEPT], key=abs))
        return Question(literals, self.constant * (product(factors) * (mpz(1) << doublings)))
