"""Checks what Python callers give for the parts of a formula. An error says which argument is wrong, and why."""

import operator
from collections.abc import Container, Iterable, Mapping
from typing import Any

from gmpy2 import mpq

from exactmc.base.complex import Complex
from exactmc.base.limits import MAX_VARIABLES, paced
from exactmc.errors import InputError
from exactmc.formula.constraints import Bound, Xor, check_length
from exactmc.formula.names import NameTable
from exactmc.formula.native import checked_literal
from exactmc.formula.weights import Weight, exact_number, of_one_type, partner_weight

Literal = int | str  # a name may stand for its variable, and with a minus for the negation


def checked_amount(value: Any, name: str) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        raise InputError(f"{name} must be an integer of at least 0, not {value!r}")
    return operator.index(value)


def num_vars(value: Any) -> int:
    if checked_amount(value, "num_vars") > MAX_VARIABLES:
        raise InputError(f"num_vars is past the limit of {MAX_VARIABLES:,} variables")
    return operator.index(value)


def _listed(values: Any, place: str, kind: str) -> Iterable[Any]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{place}: {values!r:.60} is not a list of {kind}")
    return values


def literals(values: Iterable[Any], most: int | None, place: str, table: NameTable | None = None) -> list[int]:
    values = paced(_listed(values, place, "integers"))
    try:
        return [table.literal(x) if table and isinstance(x, str) else checked_literal(x, most) for x in values]
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _variables(values: Iterable[Any], most: int | None, place: str, table: NameTable | None = None) -> list[int]:
    variables = literals(values, most, place, table)
    if variables and min(variables) < 0:
        raise InputError(f"{place}: {min(variables)} is negative, and so no variable")
    return variables


def show(values: Iterable[Literal], most: int | None, table: NameTable) -> frozenset[int]:
    given = [values] if isinstance(values, str) else values.keys() if isinstance(values, Mapping) else values
    listed = _listed(given, "show", "integers")
    variables = (v for x in listed for v in (table.variables(x) if isinstance(x, str) and x in table.meanings else [x]))
    return frozenset(paced(_variables(variables, most, "show", table), hashed=True))


def _numbers(given: Mapping[Any, Any], most: int | None, table: NameTable, kind: str) -> dict[int, Weight]:
    """By literal. `kind` says in an error what each is."""
    exact: dict[int, Weight] = {}
    pairs = zip(literals(given.keys(), most, f"{kind}s", table), given.values(), strict=True)
    for literal, number in paced(pairs, hashed=True):
        if literal in exact:
            raise InputError(f"{kind}s: literal {literal} is given both by its number and by its name")
        try:
            exact[literal] = exact_number(number)
        except InputError as error:
            raise InputError(f"the {kind} of literal {literal}: {error}") from None
    return exact


def weights(given: Mapping[Any, Any], most: int | None, table: NameTable) -> dict[int, Weight]:
    if not isinstance(given, Mapping):
        raise InputError("weights must map literals to numbers, as in {1: '0.3'}")
    exact = _numbers(given, most, table, "weight")
    for literal in paced(list(exact), hashed=True):
        exact[-literal] = partner_weight(literal, exact)
    return of_one_type(exact)


def costs(given: Mapping[Any, Any], most: int, shown: Container[int] | None, table: NameTable) -> dict[int, mpq]:
    """For both literals of each variable that has one."""
    if not isinstance(given, Mapping):
        raise InputError("costs must map literals to numbers, as in {1: 300, -2: '2.5'}")
    exact = _numbers(given, most, table, "cost")
    for literal, cost in paced(exact.items()):
        if shown is not None and abs(literal) not in shown:
            raise InputError(f"costs: variable {abs(literal)} is not shown, so no model holds it")
        if isinstance(cost, Complex):
            raise InputError(f"the cost of literal {literal} is complex")
    return {-literal: mpq(0) for literal in paced(exact, hashed=True)} | exact


def names(given: Mapping[int, str], most: int | None) -> dict[int, str]:
    if not isinstance(given, Mapping):
        raise InputError("names must map variables to texts, as in {1: 'GPS'}")
    for variable, name in given.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"names: {name!r:.60}, for variable {variable!r:.60}, is not a text with a word in it")
    return dict(paced(zip(_variables(given.keys(), most, "names"), given.values(), strict=True), hashed=True))


def _constraint_literals(values: Iterable[int], most: int | None, place: str) -> tuple[int, ...]:
    found = literals(values, most, place)
    try:
        check_length(found)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return tuple(found)


def xors(given: Iterable[Iterable[int]], most: int | None) -> tuple[Xor, ...]:
    listed = paced(_listed(given, "xors", "lists"))
    return tuple(_constraint_literals(xor, most, f"xors[{i}]") for i, xor in enumerate(listed))


def bounds(given: Iterable[Any], most: int | None) -> tuple[Bound, ...]:
    found = []
    for i, pair in enumerate(paced(_listed(given, "at_most", "pairs"))):
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2
        if not is_pair or isinstance(pair[1], bool) or not hasattr(pair[1], "__index__"):
            raise InputError(f"at_most[{i}]: {pair!r:.60} is not a pair of literals and an integer, as ([1, -2, 3], 2)")
        found.append((_constraint_literals(pair[0], most, f"at_most[{i}]"), operator.index(pair[1])))
    return tuple(found)
