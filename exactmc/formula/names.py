"""Finds the literals that names stand for."""

from collections.abc import Mapping
from functools import cached_property

from exactmc.errors import InputError
from exactmc.formula.weights import abridged

# An error lists at most this many names or variables.
_LISTED = 3


class NameTable:
    def __init__(self, names: Mapping[int, str]) -> None:
        self.names = names

    @cached_property
    def variables(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for variable, name in self.names.items():
            found.setdefault(name, []).append(variable)
        return found

    def __contains__(self, text: str) -> bool:
        return text in self.variables or text.removeprefix("-") in self.variables

    def literal(self, text: str) -> int:
        """A leading minus negates, unless it is part of a name."""
        name = text if text in self.variables else text.removeprefix("-")
        variables = self.variables.get(name, [])
        if len(variables) > 1:
            listed = " and ".join(map(str, variables[:_LISTED]))
            raise InputError(f"the name {abridged(name)} is taken more than once, by variables {listed}: give a number")
        if not variables:
            raise InputError(self.why_unknown(name))
        return variables[0] if name == text else -variables[0]

    def why_unknown(self, name: str) -> str:
        if not self.names:
            return f"{abridged(name)} is not an integer, and the formula names no variable"
        import difflib

        by_lower_case = {known.lower(): known for known in self.variables}
        nearest = difflib.get_close_matches(name.lower()[:200], by_lower_case, _LISTED, cutoff=0.5)
        hint = f": did you mean {' or '.join(abridged(by_lower_case[known]) for known in nearest)}?" if nearest else ""
        return f"no variable is named {abridged(name)}{hint}"
