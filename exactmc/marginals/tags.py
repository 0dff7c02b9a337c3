"""Several marginals from one count by any lane, as digits of the result.

With k variables and a base t that exceeds the count, the weight of the i-th variable's positive literal is multiplied
by 1 + t^(k + i). Multiplied out, the count has the i-th marginal as its digit k + i. Every term with two tags or more
lies above digit 2k - 1, and as no weight is negative, no digit borrows from another.
"""

from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq, mpz

from exactmc.formula import Formula, is_complex, with_weights
from exactmc.formula.weights import Weight, integer_weights, product


class Tags:
    def __init__(self, formula: Formula, count: Any) -> None:
        self.formula = formula
        self.weights: dict[int, Weight] = {}  # whole numbers
        scales = []
        for variable in filter((0).__lt__, formula.weights or ()):
            positive, negative, scale = integer_weights(formula.weights or {}, variable)
            self.weights[variable], self.weights[-variable] = mpq(positive), mpq(negative)
            scales.append(scale)
        self.unit = formula.multiplier / product(scales)
        self.bits = int(mpz(count / self.unit).bit_length())  # of a digit

    @staticmethod
    def suit(formula: Formula, count: Any) -> bool:
        weights: Any = (formula.weights or {}).values()
        return not is_complex(formula) and count != 0 and all(weight >= 0 for weight in weights)

    def tagged(self, variables: Sequence[int]) -> Formula:
        weights = dict(self.weights)
        for digit, variable in enumerate(variables, len(variables)):
            weights[variable] = weights.get(variable, mpq(1)) * (1 + (mpz(1) << digit * self.bits))
            weights.setdefault(-variable, mpq(1))
        return with_weights(self.formula, weights)

    def marginals(self, variables: Sequence[int], tagged_count: mpq) -> dict[int, Any]:
        digits, mask = tagged_count.numerator, (mpz(1) << self.bits) - 1
        places = enumerate(variables, len(variables))
        return {variable: (digits >> digit * self.bits & mask) * self.unit for digit, variable in places}
