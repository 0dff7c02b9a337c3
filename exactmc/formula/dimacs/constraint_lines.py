"""The lines of XORs (``x1 2 -3 0``) and of bounds (``1 2 -5 <= 2`` and ``k 3 1 2 -5 8 0``)."""

import re

from exactmc.errors import InputError
from exactmc.formula.constraints import Bound, Xor, at_least, check_length
from exactmc.formula.dimacs.directives import LineError, is_integer, parse_literal
from exactmc.formula.weights import abridged

_COMPARISON = re.compile(r"(<=|>=) ?([-+]?[0-9]{1,18})( 0)?( c( .*)?)?", re.IGNORECASE)


class ConstraintLines:
    def __init__(self) -> None:
        self.xors: list[Xor] = []
        self.bounds: list[Bound] = []
        self.largest = self.largest_line = 0

    def add_xor(self, line: int, words: list[str], num_vars: int | None) -> None:
        """`words` are those after the "x"."""
        self.xors.append(tuple(self._literals(line, words, num_vars, "the XOR")))

    def add_at_least(self, line: int, words: list[str], num_vars: int | None) -> None:
        """`words` are those after the "k"."""
        if not words or not is_integer(words[0]) or len(words[0]) > 18:
            raise LineError(line, "a 'k' line takes a bound, its literals, and then 0")
        self.bounds.append(at_least(self._literals(line, words[1:], num_vars, "the bound"), int(words[0])))

    def add_comparison(self, line: int, literals: list[int], words: list[str]) -> None:
        """`words` are those after the literals."""
        match = _COMPARISON.fullmatch(" ".join(words))
        if not match:
            raise LineError(line, f"a bound ends in '<= NUMBER' or '>= NUMBER', not in {abridged(' '.join(words))}")
        self._check_length(line, literals)
        bound = int(match[2])
        self.bounds.append((tuple(literals), bound) if match[1] == "<=" else at_least(literals, bound))

    def _literals(self, line: int, words: list[str], num_vars: int | None, kind: str) -> list[int]:
        words = words[: next((i for i, word in enumerate(words) if word in ("c", "C")), len(words))]
        if words[-1:] != ["0"]:
            raise LineError(line, f"{kind} must end in 0, on its line")
        self._check_length(line, words[:-1])
        literals = [parse_literal(line, word, num_vars, f"in {kind},") for word in words[:-1]]
        if (largest := max(map(abs, literals), default=0)) > self.largest:
            self.largest, self.largest_line = largest, line
        return literals

    def _check_length(self, line: int, literals: list[int] | list[str]) -> None:
        try:
            check_length(literals)
        except InputError as error:
            raise LineError(line, error) from None
