"""PySAT's formulas of atoms, connectives and nested CNFs, as clauses."""

from collections.abc import Iterator
from typing import Any

from exactmc.base.limits import paced
from exactmc.errors import InputError


def _leaves(formula: Any) -> Iterator[Any]:
    """Its atoms, constants and CNFs. PySAT's own `atoms` takes the helper variables of a CNF for atoms."""
    pending, seen = [formula], {id(formula)}
    while pending:
        node = pending.pop()
        if hasattr(node, "object") or hasattr(node, "nv"):
            yield node
            continue
        for member in vars(node).values():
            for operand in member if isinstance(member, list | tuple) else [member]:
                if hasattr(operand, "clausify") and id(operand) not in seen:
                    seen.add(id(operand))
                    pending.append(operand)


def clausified(formula: Any) -> tuple[list[list[int]], frozenset[int], dict[int, str]]:
    """The clauses, the variables to show, and their names.

    Atoms are numbered by a pool that all formulas share, so the numbers between them are not free variables.
    """
    leaves = list(paced(_leaves(formula)))
    cnfs = [(leaf, leaf.nv) for leaf in leaves if hasattr(leaf, "nv")]
    atoms = [leaf for leaf in leaves if hasattr(leaf, "object") and not isinstance(leaf.object, bool)]
    if any(getattr(cnf, "atmosts", None) for cnf, _ in cnfs):
        raise InputError("PySAT drops the bounds of a CNFPlus inside a formula: encode them with CardEnc")
    try:
        clauses = list(paced(formula))
    finally:
        for cnf, num_vars in cnfs:  # naming a CNF raises its `nv`, which would change its own count
            cnf.nv = num_vars
    if unnamed := [atom for atom in atoms if not atom.name]:
        raise InputError(f"PySAT takes {unnamed[0]!r:.60} for a constant: give it another object")
    largest = max((abs(literal) for cnf, _ in cnfs for clause in cnf.clauses for literal in clause), default=0)
    show = frozenset([*range(1, largest + 1), *(atom.name for atom in atoms)])
    return clauses, show, {atom.name: str(atom.object) for atom in atoms if not str(atom.object).lstrip("-").isdigit()}
