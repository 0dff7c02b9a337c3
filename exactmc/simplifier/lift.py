"""Carries weights and assumptions down to a simplified problem, and its count back up."""

from collections.abc import Iterable
from typing import NamedTuple

from gmpy2 import gcd, mpq, mpz

from exactmc.base.limits import expect_numbers, paced
from exactmc.formula import Formula, count_bits, is_complex
from exactmc.formula.weights import integer_weights, product
from exactmc.simplifier.native import Fate, Record


class Question(NamedTuple):
    """The user's count is `scale` times the problem's under `literals`."""

    literals: tuple[int, ...]
    scale: mpq
    contradictory: bool = False


def unevenly_weighted(formula: Formula) -> list[int]:
    """The variables that cannot be eliminated, because the count depends on their value."""
    weights = formula.weights or {}
    return [variable for variable in paced(weights) if variable > 0 and weights[variable] != weights[-variable]]


class Lift:
    """Each variable's two weights are scaled to integers, and the scales divided out once at the end."""

    def __init__(self, formula: Formula, record: Record) -> None:
        self.record = record
        self.weights: dict[int, tuple[mpz, mpz]] = {}  # by variable of the problem
        self.free_weights: dict[int, tuple[mpz, mpz]] = {}  # by the user's variable
        self.show = formula.show
        unused = max(formula.num_vars - record.num_vars, 0)
        if formula.show is not None:
            unused = sum(variable > record.num_vars for variable in formula.show)
        self.num_free = record.num_free + unused
        weights = formula.weights or {}
        self.bits = count_bits(formula)
        expect_numbers(self.bits)

        numerators, denominators = [], []
        classes: dict[tuple[Fate, int], tuple[list[mpz], list[mpz]]] = {}
        for variable in paced(filter((0).__lt__, weights), hashed=True):
            fate, literal = self.resolve(variable)
            positive, negative, denominator = integer_weights(weights, variable)
            denominators.append(denominator)
            sides = classes.setdefault((fate, abs(literal)), ([], []))
            sides[literal < 0].append(positive)
            sides[literal > 0].append(negative)
        for (fate, variable), sides in paced(classes.items(), hashed=True):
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
        expect_numbers(self.bits)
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
            for variable, (positive, negative) in paced(self.free_weights.items())
        ]
        doublings = self.num_free - len(self.free_weights) - sum(abs(x) not in self.free_weights for x in pinned)
        literals = tuple(sorted(images[Fate.KEPT], key=abs))
        return Question(literals, self.constant * (product(factors) * (mpz(1) << doublings)))
