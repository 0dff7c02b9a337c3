"""A count as the competition's answer lines, or as JSON."""

import math
from typing import Any

from gmpy2 import mpq, mpz

from exactmc.schedule.rounds import Answer

_LONG_BITS = 1 << 22  # GMP writes the digits of such a number in about a tenth of a second


def digits(number: mpz) -> str:
    """A very long number goes in halves, so that a signal need not wait for all of it."""
    if number.bit_length() <= _LONG_BITS:
        return str(number)
    places = number.bit_length() // 7
    high, low = divmod(abs(number), mpz(10) ** places)
    return ("-" if number < 0 else "") + digits(high) + digits(low).zfill(places)


def exact(count: Any) -> str:
    return digits(count.numerator) + (f"/{digits(count.denominator)}" if count.denominator > 1 else "")


def log10(count: Any) -> float:
    """Of the count's size, at any magnitude."""
    if count == 0:
        return -math.inf
    if 1e-300 < abs(count) < 1e300:
        return math.log10(abs(count))
    return math.log10(abs(int(count.numerator))) - math.log10(int(count.denominator))


def scientific(count: mpq) -> str:
    """As ``%.15e`` would print it, at any magnitude. Some releases of gmpy2 format their floats wrongly."""
    if count == 0:
        return f"{0:.15e}"
    exponent = math.floor(log10(count)) - 1  # too low, whichever way the logarithm was rounded
    while (mantissa := round(abs(count) * mpq(10) ** (15 - exponent))) >= 10**16:
        exponent += 1
    text = str(mantissa)
    return f"{'-' if count < 0 else ''}{text[0]}.{text[1:]}e{exponent:+03d}"


def lines(task: str, answer: Answer) -> str:
    count = answer.count
    rows = [
        "s SATISFIABLE" if answer.satisfiable else "s UNSATISFIABLE",
        f"c s type {task}",
        f"c s {'neglog10' if count < 0 else 'log10'}-estimate {log10(count)}",
    ]
    if isinstance(count, mpq):
        rows.append(f"c s exact arb frac {digits(count.numerator)}/{digits(count.denominator)}")
        rows.append(f"c o about {scientific(count)}")
    else:
        rows.append(f"c s exact arb int {digits(count)}")
    return "\n".join(rows)


def as_json(task: str, answer: Answer, stats: dict[str, Any]) -> str:
    import json

    estimate = log10(answer.count) if answer.count else None  # JSON has no infinity
    return json.dumps(
        {
            "task": task,
            "satisfiable": answer.satisfiable,
            "count": exact(answer.count),
            "log10": estimate,
            "stats": stats,
        }
    )
