"""Reads DIMACS CNF as people write it. Whatever could change the count is an error, never a guess."""

import os
from collections.abc import Callable
from enum import IntEnum
from typing import IO

from gmpy2 import mpz

from exactmc.base.limits import MAX_LITERALS, MAX_VARIABLES, Limits
from exactmc.base.native import Meter
from exactmc.errors import InputError
from exactmc.formula import TASKS, Formula, from_parts
from exactmc.formula.dimacs.directives import Directives, LineError, is_integer
from exactmc.formula.dimacs.source import line_blocks
from exactmc.formula.native import Scanner
from exactmc.formula.weights import abridged

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_FOREIGN_LINES = {
    "x": "XOR lines are not supported: encode them as clauses",
    "a": "quantifier lines (QDIMACS) are not supported",
    "e": "quantifier lines (QDIMACS) are not supported",
    "h": "hard clauses (MaxSAT's wcnf) are not supported",
    "vp": "'vp' lines are not supported: write 'c p show' instead",
}


class Strictness(IntEnum):
    """Which disagreements with the header are errors, not warnings."""

    NONE = 0
    SURPLUS = 1  # more clauses than it announces
    ALL = 2


def read_formula(
    source: Source,
    limits: Limits,
    warn: Callable[[str], None],
    task: str | None = None,
    strict: Strictness = Strictness.NONE,
) -> Formula:
    if task is not None and task not in TASKS:
        raise InputError(f"the task {task!r} is none of {', '.join(TASKS)}")
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(f"{source!r:.60} is neither a path nor an open file")
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "<input>"))

    def located(line: int, cause: object) -> str:
        return f"{name}, line {line}: {cause}" if line else f"{name}: {cause}"

    reader = _Reader(limits, lambda line, cause: warn(located(line, cause)), strict)
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                return reader.read(file, task)
        return reader.read(source, task)
    except InputError as error:
        raise InputError(located(error.line if isinstance(error, LineError) else 0, error)) from None
    except OSError as error:
        raise InputError(located(0, error.strerror or error)) from error


class _Reader:
    def __init__(self, limits: Limits, warn: Callable[[int, str], None], strict: Strictness) -> None:
        self.limits = limits
        self.warn = warn
        self.strict = strict
        self.scanner = Scanner(Meter(limits), MAX_VARIABLES)
        self.directives = Directives(warn, limits.check)
        self.header: tuple[int, int] | None = None
        self.header_line = 0
        self.ended = False
        self.has_more = False  # after the end mark

    def read(self, file: IO[bytes] | IO[str], task: str | None) -> Formula:
        for block in line_blocks(file, self.limits):  # to the end, where a compressed file has its checksum
            position = 0
            while not self.ended and (position := self.scanner.scan(block, position)) < len(block):
                end = block.index(b"\n", position)
                self.read_rest_of_line(block[position:end].decode(errors="replace"))
                position = end
            if self.ended and not self.has_more and set(block[position:].split()) - {b"0", b"\x1a"}:
                self.has_more = True
                self.irregular(self.scanner.line, "more follows this end mark", "ignoring it", surplus=True)
            if self.scanner.num_literals > MAX_LITERALS or self.scanner.num_clauses > MAX_LITERALS:
                raise LineError(self.scanner.line, f"the formula is past the limit of {MAX_LITERALS:,} literals")
        self.finish_clauses()
        declared = self.header[0] if self.header else None
        task = self.directives.task(task)
        show = self.directives.shown(task, declared)
        weights = self.directives.weighed(task, declared, show)
        num_vars = max(declared or 0, self.scanner.largest, self.directives.largest)
        if not self.header:
            self.irregular(0, "there is no 'p cnf' header", f"counting over the variables 1 to {num_vars}")
        packed = self.scanner.packed()
        return from_parts(num_vars, self.scanner.num_clauses, packed, show, weights, self.directives.multiplier, task)

    def irregular(self, line: int, cause: str, remedy: str, surplus: bool = False) -> None:
        if self.strict >= (Strictness.SURPLUS if surplus else Strictness.ALL):
            raise LineError(line, cause)
        self.warn(line, f"{cause}; {remedy}")

    def finish_clauses(self) -> None:
        scanner = self.scanner
        if scanner.in_clause:
            self.irregular(scanner.last_line, "the last clause does not end in 0", "taking it as it is")
            scanner.end_clause()
        if not self.header:
            if not scanner.num_clauses:
                raise InputError("the file is empty: it has no 'p cnf' header and no clause")
            return
        announced = self.header[1]
        if scanner.ends_in_empty_clause and scanner.num_clauses > announced:
            self.irregular(
                scanner.last_line, "a lone 0 follows the announced clauses", "taking it as an end mark", True
            )
            scanner.drop_empty_clause()
        if scanner.num_clauses != announced:
            cause = f"the header announces {announced} clauses, but there are {scanner.num_clauses}"
            self.irregular(self.header_line, cause, "using all that are there", scanner.num_clauses > announced)

    def read_rest_of_line(self, text: str) -> None:
        """From a word that the scanner does not take."""
        line = self.scanner.line
        words = text.split() or [text]
        key = words[0].lower()
        if self.scanner.last_line == line:
            if key != "c" or self.scanner.in_clause:
                raise LineError(line, self.diagnose(text))
            self.directives.add_comment(line, words[1:])
        elif key == "c":
            self.directives.add_comment(line, words[1:])
        elif key == "p":
            self.read_header(line, words)
        elif key == "w":
            self.directives.cachet.append((line, words[1:]))
        elif words in (["%"], ["\x1a"]):
            self.ended = True
        elif key in _FOREIGN_LINES or (key[0] == "x" and is_integer(key[1:])):
            raise LineError(line, _FOREIGN_LINES.get(key, _FOREIGN_LINES["x"]))
        elif key[0] != "c":
            raise LineError(line, self.diagnose(text))

    def read_header(self, line: int, words: list[str]) -> None:
        if len(words) > 1 and words[1].lower() != "cnf":
            raise LineError(line, f"the format {abridged(words[1])} is not supported: only 'p cnf' is")
        if not 4 <= len(words) <= 5 or not all(word.isascii() and word.isdigit() for word in words[2:]):
            raise LineError(line, f"the header must be 'p cnf VARIABLES CLAUSES', not {abridged(' '.join(words))}")
        if mpz(words[2]) > MAX_VARIABLES or mpz(words[3]) > 1 << 62:
            raise LineError(line, f"the header is past the limit of {MAX_VARIABLES:,} variables, or that of clauses")
        header = int(mpz(words[2])), int(mpz(words[3]))
        if self.header not in (None, header):
            raise LineError(line, f"this header disagrees with the one on line {self.header_line}")
        if self.scanner.largest > header[0]:
            cause = f"variable {self.scanner.largest} is past the header's {header[0]} variables"
            raise LineError(self.scanner.largest_line, cause)
        self.header, self.header_line = header, line
        self.scanner.bound = header[0]

    def diagnose(self, text: str) -> str:
        """Why the text does not start with a literal."""
        import unicodedata

        word = text.replace("\t", " ").split(" ", 1)[0]
        if is_integer(word) and mpz(word) != 0:
            bound = f"the header's {self.header[0]}" if self.header else f"the limit of {MAX_VARIABLES:,}"
            return f"literal {abridged(word)} is past {bound} variables"
        odd = next((character for character in word if not " " <= character <= "~"), None)
        if "\0" in word or "\ufffd" in word:
            return f"{abridged(word)} is not a literal: this is binary data, or text in an unknown encoding"
        if odd:
            name = unicodedata.name(odd, "a control character").lower()
            return f"{abridged(word)} is not a literal: it holds U+{ord(odd):04X}, {name}"
        return f"{abridged(word)} is not a literal"
