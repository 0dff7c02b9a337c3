"""The literals and variables that flags give, by number or by name."""

import itertools
import re
from collections.abc import Iterable, Iterator

from gmpy2 import mpq

from exactmc.errors import InputError
from exactmc.formula import Formula, name_table, resolved_costs, resolved_literals

_NUMBER = re.compile(r"[-+]?[0-9]{1,100}")
_RANGE = re.compile(r"([0-9]{1,100})-([0-9]{1,100})")


class UsageError(InputError):
    """A flag does not fit the file."""


def _split(text: str, separators: str) -> list[str]:
    """Not inside a pair of brackets, as in ``road(a,b)``."""
    cuts: list[int] = []
    opened: list[int] = []  # by open bracket: the number of cuts before it
    for place, character in enumerate(text):
        if character in "([{":
            opened.append(len(cuts))
        elif character in ")]}" and opened:
            del cuts[opened.pop() :]
        elif character in separators:
            cuts.append(place)
    return [text[start + 1 : end].strip() for start, end in itertools.pairwise([-1, *cuts, len(text)])]


def _words(texts: Iterable[str], formula: Formula) -> Iterator[str]:
    """Commas or blanks separate, unless they are within a name. A final 0 is dropped, so a model can be pasted."""
    table = name_table(formula)
    for given in texts:
        text = given.encode(errors="surrogateescape").decode(errors="backslashreplace")  # as the reader spells names
        pieces = [text] if text in table else _split(text, ",")
        words = [word for piece in pieces for word in ([piece] if piece in table else _split(piece, " \t\r\n"))]
        words = list(filter(None, words))
        yield from words[:-1] if len(words) > 1 and words[-1] == "0" else words


def _resolved(words: Iterable[str], formula: Formula, flag: str) -> list[int]:
    try:
        return resolved_literals([int(word) if _NUMBER.fullmatch(word) else word for word in words], formula, flag)
    except InputError as error:
        raise UsageError(error) from None


def literals_in(texts: Iterable[str], formula: Formula, flag: str) -> list[int]:
    return _resolved(_words(texts, formula), formula, flag)


def costs_in(texts: Iterable[str] | None, formula: Formula) -> dict[int, mpq] | None:
    """From words like ``GPS=300``. A name may hold equals signs and blanks, so only commas separate."""
    if texts is None:
        return None
    costs: dict[int, str] = {}
    for word in filter(None, (piece for text in texts for piece in _split(text, ","))):
        name, _, cost = word.rpartition("=")
        if len(literals := literals_in([name.strip()], formula, "--costs")) != 1:
            raise UsageError(f"--costs: {word!r} is not a literal and its cost, as in GPS=300 or -2=2.5")
        if literals[0] in costs:
            raise UsageError(f"--costs: {name.strip()} is given twice")
        costs[literals[0]] = cost
    try:
        return resolved_costs(costs, formula)
    except InputError as error:
        raise UsageError(error) from None


def variables_in(texts: Iterable[str], formula: Formula) -> Iterator[int]:
    parts: list[Iterable[int]] = []
    table = name_table(formula)
    for word in _words(texts, formula):
        if len(table.meanings.get(word, ())) == 1 and not _NUMBER.fullmatch(word):
            parts.append(table.variables(word))
            continue
        ends = _RANGE.fullmatch(word) if word not in table else None
        first, last = _resolved(ends.groups() if ends else (word, word), formula, "--show")
        if not 0 < first <= last:
            raise UsageError(f"--show: {word!r} is {'an empty range' if ends else 'negative, and so no variable'}")
        parts.append(range(first, last + 1))
    if not parts:
        raise UsageError("--show names no variable")
    return itertools.chain(*parts)
