"""A Formula as DIMACS text that reads back as the same formula."""

from collections.abc import Iterator

from exactmc.formula import Formula


def dimacs_lines(formula: Formula) -> Iterator[str]:
    yield f"c t {formula.task}"
    yield f"p cnf {formula.num_vars} {formula.num_clauses}"
    if formula.show is not None:
        yield " ".join(map(str, ["c p show", *sorted(formula.show), 0]))
    for literal, weight in sorted((formula.weights or {}).items(), key=lambda item: (abs(item[0]), -item[0])):
        yield f"c p weight {literal} {weight} 0"
    if formula.multiplier != 1:
        yield f"c MUST MULTIPLY BY {formula.multiplier}"
    for clause in formula.clauses:
        yield " ".join(map(str, [*clause, 0]))
