"""Marginals and models as lines of text, CSV or JSON."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from exactmc.base.complex import Complex
from exactmc.base.files import whole_lines
from exactmc.cli import answer
from exactmc.formula import Formula, shown_variables
from exactmc.formula.dimacs.writer import spaced

if TYPE_CHECKING:
    from exactmc.sampling.native import Batch

# A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n")


def _as_text(name: str) -> str:
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name


def _share(count: Any, total: Any) -> float | str | None:
    if total == 0:
        return None
    share = mpq(1) * count / total
    return answer.decimal(share) if isinstance(share, Complex) or abs(share) > 1e300 else float(share)


def marginal_lines(
    marginals: Mapping[int, Any], total: Any, names: Mapping[int, str], style: str, digits: Callable[[Any], str]
) -> Iterator[str]:
    if style == "text":
        return (f"{variable} {digits(count)}" for variable, count in marginals.items())
    rows = ((variable, digits(count), _share(count, total)) for variable, count in marginals.items())
    return _table(("count", "share"), rows, len(marginals), names, style)


def probability_lines(shares: Mapping[int, float], names: Mapping[int, str], style: str) -> Iterator[str]:
    if style == "text":
        return (f"{variable} {share}" for variable, share in shares.items())
    return _table(("share",), shares.items(), len(shares), names, style)


def _table(
    fields: Sequence[str], rows: Iterable[Sequence[Any]], size: int, names: Mapping[int, str], style: str
) -> Iterator[str]:
    """Each row has a variable, and then those fields."""
    fields = ("variable", "name", *fields)
    if style == "csv":
        yield _csv_line(fields)
        yield from (_csv_line((variable, _as_text(names.get(variable, "")), *rest)) for variable, *rest in rows)
        return
    yield "["
    for place, (variable, *rest) in enumerate(rows, 1):
        yield json.dumps(dict(zip(fields, (variable, names.get(variable), *rest), strict=True))) + "," * (place < size)
    yield "]"


def _header(first: Sequence[str], variables: Sequence[int], names: Mapping[int, str]) -> Iterator[str]:
    """In pieces. A variable without a name has its number."""
    cells = chain(first, (_csv_line([_as_text(names[v])]) if v in names else str(v) for v in variables))
    return chain(("," * bool(place) + cell for place, cell in enumerate(cells)), "\n")


def write_models(
    batches: Iterable["Batch"], write: Callable[[bytes], None], variables: Sequence[int], names: Mapping[int, str]
) -> None:
    """As CSV. The header waits until it is known that there is no error."""
    pending = b"".join(whole_lines(_header((), variables, names)))
    for batch in batches:
        write(pending + batch.rows())
        pending = b""
    write(pending)


def best_text(models: Iterable[tuple[str, list[int]]], kind: str, formula: Formula, style: str) -> Iterator[str]:
    """In pieces. `kind` says what the value before each model is."""
    if style == "csv":
        yield from _header([kind], shown_variables(formula), formula.names)
    for value, model in models:
        if style == "csv":
            yield from chain([value], (",1" if literal > 0 else ",0" for literal in model), "\n")
        else:
            yield from chain([f"c o {kind} {value}\n"], spaced(model), ["0\n"])
