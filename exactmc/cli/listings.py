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
        yield from (f"{variable} {digits(count)}" for variable, count in marginals.items())
        return
    rows = (
        (variable, names.get(variable), digits(count), _share(count, total)) for variable, count in marginals.items()
    )
    fields = ("variable", "name", "count", "share")
    if style == "csv":
        yield _csv_line(fields)
        yield from (_csv_line((variable, _as_text(name or ""), *rest)) for variable, name, *rest in rows)
        return
    yield "["
    for place, row in enumerate(rows, 1):
        yield json.dumps(dict(zip(fields, row, strict=True))) + "," * (place < len(marginals))
    yield "]"


def write_models(
    batches: Iterable["Batch"], write: Callable[[bytes], None], variables: Sequence[int], names: Mapping[int, str]
) -> None:
    """As CSV. A variable without a name has its number. The header waits until it is known that there is no error."""
    cells = (_csv_line([_as_text(names[v])]) if v in names else str(v) for v in variables)
    pending = b"".join(whole_lines(chain(("," * bool(place) + cell for place, cell in enumerate(cells)), "\n")))
    for batch in batches:
        write(pending + batch.rows())
        pending = b""
    write(pending)
