"""The formula that users hand over: clauses, and what to count of them."""

import operator
import warnings
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

from gmpy2 import mpq

from exactmc.base.limits import MAX_VARIABLES
from exactmc.errors import InputError, InputWarning
from exactmc.formula.native import checked_literal, pack, unpack
from exactmc.formula.weights import exact_number, partner_weight

TASKS = ("mc", "wmc", "pmc", "pwmc")


class HasClauses(Protocol):
    """Such as PySAT's ``CNF``."""

    @property
    def clauses(self) -> Iterable[Iterable[int]]: ...
    @property
    def nv(self) -> int: ...


class Parts(NamedTuple):
    """What a Formula holds, already checked."""

    num_vars: int
    num_clauses: int
    packed: bytes
    show: frozenset[int] | None
    weights: dict[int, mpq] | None  # both literals of each weighted variable, which is shown
    multiplier: mpq
    task: str


class Formula:
    """An immutable CNF formula over the variables 1 to `num_vars`, with its shown variables and weights.

    `clauses` is an iterable of iterables of integers, an object with `clauses` and `nv`, or a Formula,
    whose parts the other arguments then replace.
    """

    __slots__ = ("_parts",)
    _parts: Parts

    def __init__(
        self,
        clauses: "Clauses",
        num_vars: int | None = None,
        *,
        show: Iterable[int] | None = None,
        weights: Mapping[int, Any] | None = None,
    ) -> None:
        if num_vars is not None:
            num_vars = _checked_num_vars(num_vars)
        if isinstance(clauses, Formula):
            parts = clauses._parts
            if num_vars is not None and num_vars < parts.num_vars:
                raise InputError(f"num_vars is {num_vars}, but the formula has {parts.num_vars} variables")
            num_vars = num_vars or parts.num_vars
        else:
            parts, num_vars = _packed(clauses, num_vars)
        shown = parts.show if show is None else _checked_show(show, num_vars)
        weighed = parts.weights if weights is None else _checked_weights(weights, num_vars)
        if num_vars is None:
            num_vars = max(parts.num_vars, max(shown or [0]), max(weighed or [0]))
        if shown is not None and weighed and not shown.issuperset(map(abs, weighed)):
            warnings.warn("the weights of variables that are not shown are dropped", InputWarning, stacklevel=2)
            weighed = {literal: weight for literal, weight in weighed.items() if abs(literal) in shown}
        task = "p" * (shown is not None or "p" in parts.task) + "w" * (weighed is not None) + "mc"
        self._parts = parts._replace(num_vars=num_vars, show=shown, weights=weighed, task=task)

    @property
    def num_vars(self) -> int:
        return self._parts.num_vars

    @property
    def num_clauses(self) -> int:
        return self._parts.num_clauses

    @property
    def clauses(self) -> list[list[int]]:
        """A new list at each call."""
        return unpack(literals_of(self))

    @property
    def show(self) -> frozenset[int] | None:
        """The variables that a projected count is over; None if it is over all."""
        return self._parts.show

    @property
    def weights(self) -> Mapping[int, mpq] | None:
        """By literal; one that is absent weighs 1. None unless the count is weighted."""
        return None if self._parts.weights is None else MappingProxyType(self._parts.weights)

    @property
    def multiplier(self) -> mpq:
        """From a file's ``c MUST MULTIPLY BY`` line; otherwise 1."""
        return self._parts.multiplier

    @property
    def task(self) -> str:
        """``mc``, ``wmc``, ``pmc`` or ``pwmc``."""
        return self._parts.task

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self._parts == other._parts

    def __hash__(self) -> int:
        return hash(self._parts[:4])

    def __reduce__(self) -> tuple[Any, ...]:
        return from_parts, tuple(self._parts)

    def __repr__(self) -> str:
        return f"<exactmc.Formula: {self.task}, {self.num_vars} variables, {self.num_clauses} clauses>"


Clauses = Formula | HasClauses | Iterable[Iterable[int]]


def from_parts(*parts: Any) -> Formula:
    """Pickles name this function and pass it the fields of Parts."""
    formula = Formula.__new__(Formula)
    formula._parts = Parts(*parts)
    return formula


def literals_of(formula: Formula) -> memoryview:
    return memoryview(formula._parts.packed).cast("i")


def assuming(formula: Formula, literals: Sequence[int]) -> Formula:
    """The formula with these unit clauses."""
    units, count, _ = pack(([literal] for literal in literals), formula.num_vars)
    parts = formula._parts
    return from_parts(*parts._replace(packed=parts.packed + units, num_clauses=parts.num_clauses + count))


def with_clauses(formula: Formula, clauses: Iterable[Iterable[int]]) -> Formula:
    """The same task over other clauses."""
    packed, count, _ = pack(clauses, formula.num_vars)
    return from_parts(*formula._parts._replace(packed=packed, num_clauses=count))


def checked_literals(values: Iterable[int], num_vars: int | None, place: str) -> list[int]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{place}: {values!r:.60} is not a list of integers")
    try:
        return [checked_literal(value, num_vars) for value in values]
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def checked_amount(value: Any, name: str) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        raise InputError(f"{name} must be an integer of at least 0, not {value!r}")
    return operator.index(value)


def _packed(clauses: Any, num_vars: int | None) -> tuple[Parts, int | None]:
    if hasattr(clauses, "clauses") and hasattr(clauses, "nv"):
        if getattr(clauses, "atmosts", None):
            raise InputError("the formula has cardinality constraints: encode them as clauses")
        num_vars = _checked_num_vars(clauses.nv) if num_vars is None else num_vars
        clauses = clauses.clauses
    if isinstance(clauses, str | bytes) or hasattr(clauses, "__fspath__") or hasattr(clauses, "read"):
        raise InputError("expected clauses, not a text, a path or a file: pass exactmc.read(file)")
    if not isinstance(clauses, Iterable):
        raise InputError(f"{clauses!r:.60} is not a list of clauses")
    packed, count, largest = pack(clauses, num_vars)
    return Parts(largest, count, packed, None, None, mpq(1), "mc"), num_vars


def _checked_num_vars(num_vars: Any) -> int:
    if checked_amount(num_vars, "num_vars") > MAX_VARIABLES:
        raise InputError(f"num_vars is past the limit of {MAX_VARIABLES:,} variables")
    return operator.index(num_vars)


def _checked_show(show: Iterable[int], num_vars: int | None) -> frozenset[int]:
    variables = frozenset(checked_literals(show.keys() if isinstance(show, Mapping) else show, num_vars, "show"))
    if variables and min(variables) < 0:
        raise InputError(f"show: {min(variables)} is negative, and so no variable")
    return variables


def _checked_weights(weights: Mapping[int, Any], num_vars: int | None) -> dict[int, mpq]:
    if not isinstance(weights, Mapping):
        raise InputError("weights must map literals to numbers, as in {1: '0.3'}")
    exact = {}
    for literal, weight in zip(checked_literals(weights.keys(), num_vars, "weights"), weights.values(), strict=True):
        try:
            exact[literal] = exact_number(weight)
        except InputError as error:
            raise InputError(f"the weight of literal {literal}: {error}") from None
    return exact | {-literal: partner_weight(literal, exact) for literal in exact}
