"""Finds the literals that names stand for."""

from collections.abc import Iterable, Mapping

from exactmc.base.lazy import lazy
from exactmc.base.limits import paced
from exactmc.errors import InputError
from exactmc.formula.weights import abridged

Bits = tuple[int | str, ...]  # one literal, or those of a word; its constant bits are "TRUE" or "FALSE"
Alias = tuple[str, Bits]

# An error lists at most this many names or variables.
_LISTED = 3


class NameTable:
    def __init__(self, names: Mapping[int, str], aliases: Iterable[Alias] = ()) -> None:
        self.names, self.aliases = names, aliases

    @lazy
    def meanings(self) -> dict[str, list[Bits]]:
        """An alias counts only where no variable has that name as its own."""
        own: dict[str, list[Bits]] = {}
        others: dict[str, list[Bits]] = {}
        for variable, name in paced(self.names.items(), hashed=True):
            own.setdefault(name, []).append((variable,))
        for name, bits in paced(self.aliases, hashed=True):
            if name not in own:
                others.setdefault(name, []).append(bits)
        own.update(others)
        return own

    def __contains__(self, text: str) -> bool:
        return text in self.meanings or text.removeprefix("-") in self.meanings

    def bits(self, name: str) -> Bits:
        meanings = self.meanings.get(name, [])
        if len(meanings) > 1:
            listed = " and ".join(str(bits[0]) for bits in meanings[:_LISTED])
            raise InputError(f"the name {abridged(name)} is taken more than once, by variables {listed}: give a number")
        if not meanings:
            raise InputError(self.why_unknown(name))
        return meanings[0]

    def literal(self, text: str) -> int:
        """A leading minus negates, unless it is part of a name."""
        name = text if text in self.meanings else text.removeprefix("-")
        literal, *rest = bits = self.bits(name)
        if rest or isinstance(literal, str):
            listed = abridged(" ".join(map(str, bits)))
            raise InputError(f"the name {abridged(name)} stands for the bits {listed}, not for one literal")
        return literal if name == text else -literal

    def variables(self, name: str) -> list[int]:
        """All that a name stands for, whatever their signs."""
        return [abs(bit) for bit in self.bits(name) if isinstance(bit, int)]

    def why_unknown(self, name: str) -> str:
        if not self.meanings:
            return f"{abridged(name)} is not an integer, and the formula names no variable"
        import difflib

        by_lower_case = {known.lower(): known for known in self.meanings}
        nearest = difflib.get_close_matches(name.lower()[:200], by_lower_case, _LISTED, cutoff=0.5)
        hint = f": did you mean {' or '.join(abridged(by_lower_case[known]) for known in nearest)}?" if nearest else ""
        return f"no variable is named {abridged(name)}{hint}"
