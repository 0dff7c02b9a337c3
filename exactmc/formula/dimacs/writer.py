"""A Formula as DIMACS text that reads back as the same formula."""

import re
from collections.abc import Iterator, Sequence

from exactmc.base.limits import expect_numbers, require
from exactmc.formula import Formula, aliases_of, literals_of, shown_variables
from exactmc.formula.weights import bits_of

# Numbers are turned into text so many at a time, since Python takes 60 bytes for each on the way.
_NUMBERS_AT_A_TIME = 4096


def spaced(numbers: Sequence[int]) -> Iterator[str]:
    """In pieces, with a blank after each number."""
    for start in range(0, len(numbers), _NUMBERS_AT_A_TIME):
        yield " ".join(map(str, numbers[start : start + _NUMBERS_AT_A_TIME])) + " "


def dimacs_text(formula: Formula) -> Iterator[str]:
    """In short pieces."""
    xors, bounds, weights = formula.xors, formula.at_most, formula.weights or {}
    require(12 * (len(formula.names) + len(weights)))
    yield from (f"c {variable} {' '.join(formula.names[variable].split())}\n" for variable in sorted(formula.names))
    for name, bits in aliases_of(formula):
        is_literal = len(bits) == 1 and isinstance(bits[0], int) and (bits[0] < 0 or bits[0] in formula.names)
        yield f"c {bits[0]} {name}\n" if is_literal else f"c {name} {' '.join(map(str, bits))}\n"
    yield f"c t {formula.task}\n"
    yield f"p {'cnf+' if bounds else 'cnf'} {formula.num_vars} {formula.num_clauses + len(xors) + len(bounds)}\n"
    if formula.show is not None:
        yield "c p show "
        yield from spaced(shown_variables(formula))
        yield "0\n"
    for variable in sorted(filter((0).__lt__, weights)):
        yield from (f"c p weight {literal} {weights[literal]} 0\n" for literal in (variable, -variable))
    if formula.multiplier != 1:
        expect_numbers(bits_of(formula.multiplier))
        yield f"c MUST MULTIPLY BY {formula.multiplier}\n"
    yield from (re.sub(r"\b0 ", "0\n", piece) for piece in spaced(literals_of(formula)))
    yield from (" ".join(map(str, ["x", *xor, "0\n"])) for xor in xors)
    yield from (" ".join(map(str, [*literals, "<=", f"{most}\n"])) for literals, most in bounds)
