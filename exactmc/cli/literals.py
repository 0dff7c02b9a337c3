"""The literals and variables that flags give, by number or by name."""

import re
from collections.abc import Iterable, Iterator

from exactmc.errors import InputError
from exactmc.formula import Formula, name_table, resolved_literals

_NUMBER = re.compile(r"[-+]?[0-9]{1,100}")
_RANGE = re.compile(r"([0-9]{1,100})-([0-9]{1,100})")


class UsageError(InputError):
    """A flag does not fit the file."""


def _words(texts: Iterable[str], formula: Formula) -> Iterator[str]:
    """Commas or blanks separate, unless they are within a name. A final 0 is dropped, so a model can be pasted."""
    for text in texts:
        pieces = [text] if text in name_table(formula) else map(str.strip, text.split(","))
        words = [word for piece in pieces for word in ([piece] if piece in name_table(formula) else piece.split())]
        yield from words[:-1] if len(words) > 1 and words[-1] == "0" else words


def _resolved(words: Iterable[str], formula: Formula, flag: str) -> list[int]:
    try:
        return resolved_literals([int(word) if _NUMBER.fullmatch(word) else word for word in words], formula, flag)
    except InputError as error:
        raise UsageError(error) from None


def literals_in(texts: Iterable[str], formula: Formula, flag: str) -> list[int]:
    return _resolved(_words(texts, formula), formula, flag)


def variables_in(texts: Iterable[str], formula: Formula) -> list[int]:
    variables: list[int] = []
    for word in _words(texts, formula):
        ends = _RANGE.fullmatch(word) if word not in name_table(formula) else None
        first, last = _resolved(ends.groups() if ends else (word, word), formula, "--show")
        if not 0 < first <= last:
            raise UsageError(f"--show: {word!r} is {'an empty range' if ends else 'negative, and so no variable'}")
        variables += range(first, last + 1)
    if not variables:
        raise UsageError("--show names no variable")
    return variables
