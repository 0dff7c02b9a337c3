"""A Formula as DIMACS text that reads back as the same formula."""

from collections.abc import Iterator

from exactmc.formula import Formula


def dimacs_lines(formula: Formula) -> Iterator[str]:
    xors, bounds = formula.xors, formula.at_most
    yield from (f"c {variable} {' '.join(name.split())}" for variable, name in sorted(formula.names.items()))
    yield f"c t {formula.task}"
    yield f"p {'cnf+' if bounds else 'cnf'} {formula.num_vars} {formula.num_clauses + len(xors) + len(bounds)}"
    if formula.show is not None:
        yield " ".join(map(str, ["c p show", *sorted(formula.show), 0]))
    for literal, weight in sorted((formula.weights or {}).items(), key=lambda item: (abs(item[0]), -item[0])):
        yield f"c p weight {literal} {weight} 0"
    if formula.multiplier != 1:
        yield f"c MUST MULTIPLY BY {formula.multiplier}"
    for clause in formula.clauses:
        yield " ".join(map(str, [*clause, 0]))
    yield from (" ".join(map(str, ["x", *xor, 0])) for xor in xors)
    yield from (" ".join(map(str, [*literals, "<=", most])) for literals, most in bounds)
