"""Reads DIMACS CNF as people write it. Whatever could change the count is an error, never a guess."""

import os
import re
from collections.abc import Callable
from enum import Enum, IntEnum
from typing import IO

from gmpy2 import mpz

from exactmc.base.complex import Complex
from exactmc.base.limits import MAX_LITERALS, MAX_VARIABLES, SMALL_BYTES, Limits, require
from exactmc.base.native import Meter
from exactmc.errors import InputError
from exactmc.formula import Formula, Parts, from_parts
from exactmc.formula.constraints import check_size
from exactmc.formula.dimacs.constraint_lines import ConstraintLines
from exactmc.formula.dimacs.directives import SPELLINGS, Directives, LineError, is_integer
from exactmc.formula.dimacs.source import line_blocks
from exactmc.formula.native import Scanner
from exactmc.formula.weights import abridged

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_FOREIGN_LINES = {
    "a": "quantifier lines (QDIMACS) are not supported",
    "e": "quantifier lines (QDIMACS) are not supported",
    "h": "hard clauses (MaxSAT's wcnf) are not supported",
}
# By their first word, files that are no formulas.
_DIAGRAMS = {
    "ccdd": "this is a compiled diagram, not a formula: ask it with 'exactmc query FILE'",
    "nnf": "this is a d-DNNF in c2d's format, not a formula: give the CNF that it was compiled from",
    "o": "this is a Decision-DNNF in d4's format, not a formula: give the CNF that it was compiled from",
}
# The formats that a header may name, and the tasks that they stand for.
_FORMATS = {"cnf": None, "cnf+": None, "knf": None, "pcnf": "pmc", "wcnf": "wmc", "pwcnf": "pwmc", "wpcnf": "pwmc"}
_MAXSAT = (
    "MaxSAT's wcnf is not supported: a weighted count has 'p wcnf VARIABLES CLAUSES' and 'w LITERAL WEIGHT 0' lines"
)
# So much of a file's start shows what format it has.
_START_BYTES = 4096
# What Python takes for each word of a line that it splits, with the lists that hold it.
_WORD_BYTES = 90


class Showing(Enum):
    AS_WRITTEN = "a projected task without a show line shows all"
    AS_IN_THE_COMPETITION = "it shows nothing"
    ALL = "the caller will choose, so no weight may be dropped"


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
    showing: Showing = Showing.AS_WRITTEN,
) -> Formula:
    if task is not None and task not in tuple(SPELLINGS):
        raise InputError(f"the task {task!r} is none of {', '.join(SPELLINGS)}")
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(f"{source!r:.60} is neither a path nor an open file")
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "<input>"))

    def located(line: int, cause: object) -> str:
        return f"{name}, line {line}: {cause}" if line else f"{name}: {cause}"

    reader = _Reader(limits, lambda line, cause: warn(located(line, cause)), strict)
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                return reader.read(file, task, showing)
        return reader.read(source, task, showing)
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
        self.directives = Directives(warn)
        self.constraints = ConstraintLines()
        self.header: tuple[int, int] | None = None
        self.header_line = 0
        self.ended = False
        self.has_more = False  # after the end mark

    def read(self, file: IO[bytes] | IO[str], task: str | None, showing: Showing) -> Formula:
        start = b""
        for block in line_blocks(file, self.limits):  # to the end, where a compressed file has its checksum
            start += block[: _START_BYTES - len(start)]
            try:
                position = self.read_block(block)
            except LineError as error:
                if self.header or self.scanner.num_clauses:
                    raise
                from exactmc.formula.dimacs.other_formats import refusal

                raise LineError(error.line, refusal(start.decode(errors="replace"), error)) from None
            if self.ended and not self.has_more and re.search(rb"[^\s0\x1a]|\S\S", block[position:]):
                self.has_more = True
                self.irregular(self.scanner.line, "more follows this end mark", "ignoring it", surplus=True)
            if self.scanner.num_literals > MAX_LITERALS or self.scanner.num_clauses > MAX_LITERALS:
                raise LineError(self.scanner.line, f"the formula is past the limit of {MAX_LITERALS:,} literals")
        self.finish_clauses()
        return self.formula(self.directives.task(task), showing)

    def read_block(self, block: bytes) -> int:
        """Returns where it stopped: at the block's end, or after an end mark."""
        position = 0
        while not self.ended and (position := self.scanner.scan(block, position)) < len(block):
            end = block.index(b"\n", position)
            if end - position > SMALL_BYTES // _WORD_BYTES:
                blanks = block.count(b" ", position, end) + block.count(b"\t", position, end)
                require(_WORD_BYTES * blanks + 3 * (end - position))
            if block[position] in b"<>":
                self.read_bound(block[block.rfind(b"\n", 0, position) + 1 : position], block[position:end])
            else:
                self.read_rest_of_line(block[position:end].decode())
            position = end
        return position

    @property
    def declared_vars(self) -> int | None:
        return self.header[0] if self.header else None

    @property
    def lacks_weight_lines(self) -> bool:
        """Under a header that promises them. It is then a MaxSAT file, whose clauses start with their weights."""
        return "w" in (self.directives.header_task or "") and not (self.directives.cachet or self.directives.weights)

    def formula(self, task: str, showing: Showing) -> Formula:
        directives, constraints, declared = self.directives, self.constraints, self.declared_vars
        if self.lacks_weight_lines:
            raise LineError(self.header_line, _MAXSAT)
        default = frozenset[int]() if showing == Showing.AS_IN_THE_COMPETITION else None
        show = None if showing == Showing.ALL else directives.shown(task, declared, default)
        weights = directives.weighed(task, declared, show)
        num_vars = max(declared or 0, self.scanner.largest, directives.largest, constraints.largest)
        if weights is not None:
            directives.weigh_unlisted(weights, range(1, num_vars + 1) if show is None else show)
        if not self.header:
            self.irregular(0, "there is no 'p cnf' header", f"counting over the variables 1 to {num_vars}")
        check_size(num_vars, constraints.xors, constraints.bounds)
        multiplier = directives.multiplier * (Complex(1) if directives.is_complex and weights == {} else 1)
        names, aliases = directives.names.of_variables(num_vars)
        parts = Parts(num_vars, self.scanner.num_clauses, self.scanner.packed(), show, weights, multiplier, task)
        parts = parts._replace(xors=tuple(constraints.xors), bounds=tuple(constraints.bounds))
        return from_parts(*parts._replace(names=names or None, aliases=aliases))

    def irregular(self, line: int, cause: str, remedy: str, surplus: bool = False) -> None:
        if self.strict >= (Strictness.SURPLUS if surplus else Strictness.ALL):
            raise LineError(line, cause)
        self.warn(line, f"{cause}; {remedy}")

    def finish_clauses(self) -> None:
        scanner, num_xors = self.scanner, len(self.constraints.xors)
        num_constraints = num_xors + len(self.constraints.bounds)
        if scanner.in_clause:
            is_one_clause = self.header is not None and self.header[1] <= 1 + num_constraints
            if not scanner.num_clauses and scanner.first_line < scanner.last_line and not is_one_clause:
                raise LineError(scanner.first_line, "no clause ends in 0: if each line is a clause, add a 0 to each")
            self.irregular(scanner.last_line, "the last clause does not end in 0", "taking it as it is")
            scanner.end_clause()
        if not self.header:
            if not scanner.num_clauses + num_constraints:
                raise InputError("the file is empty: it has no 'p cnf' header and no clause")
            return
        announced = self.header[1]
        found = scanner.num_clauses + num_constraints
        has_spare_zero = scanner.ends_in_empty_clause and found == announced + 1
        if found - num_xors == announced and not has_spare_zero:  # some tools leave XORs out of the header's count
            return
        if scanner.ends_in_empty_clause and found > announced:
            cause = "a lone 0 follows the announced clauses"
            self.irregular(scanner.last_line, cause, "taking it as an end mark", surplus=True)
            scanner.drop_empty_clause()
            found -= 1
        if found != announced:
            cause = f"the header announces {announced} clauses, but there are {found}"
            self.irregular(self.header_line, cause, "using all that are there", found > announced)

    def read_bound(self, before: bytes, rest: bytes) -> None:
        """The scanner has taken what stands before the comparison for the start of a clause."""
        require(_WORD_BYTES * len(before) // 2)
        line, literals = self.scanner.line, self.scanner.take_open_clause()
        if len(literals) > len(before.split()):
            raise LineError(line, "the clause before this line does not end in 0")
        if len(literals) < len(before.split()):
            raise LineError(line, "a bound has a line to itself, with no 0 before its comparison")
        self.constraints.add_comparison(line, literals, rest.decode().split())

    def read_rest_of_line(self, text: str) -> None:
        """From a word that the scanner does not take."""
        line, directives = self.scanner.line, self.directives
        words = text.split() or [text]
        key = words[0].lower()
        if self.scanner.last_line == line:
            if key != "c" or self.scanner.in_clause:
                raise LineError(line, self.diagnose(text))
            directives.add_comment(line, words[1:])
        elif key == "c":
            directives.add_comment(line, words[1:])
        elif key == "p":
            self.read_header(line, words)
        elif key == "w":
            if "<" in text or ">" in text:
                raise LineError(line, "weighted bounds are not supported: encode them as clauses")
            directives.cachet.append((line, words[1:]))
        elif key == "vp" or (key == "cr" and len(words) > 1 and is_integer(words[1])):
            directives.shows.append((line, words[1:]))
        elif key == "k" or re.fullmatch("x([-+]?[0-9]+)?", key):
            if self.scanner.in_clause:
                raise LineError(line, "the clause before this line does not end in 0")
            add = self.constraints.add_at_least if key == "k" else self.constraints.add_xor
            add(line, [*key[1:].split(), *words[1:]], self.declared_vars)
        elif words in (["%"], ["\x1a"]):
            self.ended = True
        elif key in _FOREIGN_LINES or (line == 1 and key in _DIAGRAMS and len(words) > 1 and is_integer(words[1])):
            raise LineError(line, (_FOREIGN_LINES | _DIAGRAMS)[key])
        elif key[0] != "c":
            raise LineError(line, self.diagnose(text))
        else:
            directives.add_prose(line, [words[0][1:], *words[1:]])

    def read_header(self, line: int, words: list[str]) -> None:
        kind = words[1].lower() if len(words) > 1 else "cnf"
        if kind not in _FORMATS:
            raise LineError(line, f"the format {abridged(words[1])} is none of {', '.join(_FORMATS)}")
        if kind == "wcnf" and len(words) == 5:
            raise LineError(line, _MAXSAT)
        self.directives.header_task = self.directives.header_task or _FORMATS[kind]
        if not 4 <= len(words) <= 5 or not all(word.isascii() and word.isdigit() for word in words[2:]):
            raise LineError(line, f"the header must be 'p cnf VARIABLES CLAUSES', not {abridged(' '.join(words))}")
        if mpz(words[2]) > MAX_VARIABLES or mpz(words[3]) > 1 << 62:
            raise LineError(line, f"the header is past the limit of {MAX_VARIABLES:,} variables, or that of clauses")
        header = int(mpz(words[2])), int(mpz(words[3]))
        if self.header not in (None, header):
            raise LineError(line, f"this header disagrees with the one on line {self.header_line}")
        for part in (self.scanner, self.constraints):
            if part.largest > header[0]:
                raise LineError(
                    part.largest_line, f"variable {part.largest} is past the header's {header[0]} variables"
                )
        self.header, self.header_line = header, line
        self.scanner.bound = header[0]

    def diagnose(self, text: str) -> str:
        """Why the text does not start with a literal."""
        import unicodedata

        word = text.replace("\t", " ").split(" ", 1)[0]
        if self.lacks_weight_lines:
            return _MAXSAT
        if is_integer(word) and mpz(word) != 0:
            bound = f"the header's {self.header[0]}" if self.header else f"the limit of {MAX_VARIABLES:,}"
            return f"literal {abridged(word)} is past {bound} variables"
        odd = next((character for character in word if not " " <= character <= "~"), None)
        if "\0" in word or "\\x" in word:
            return f"{abridged(word)} is not a literal: this is binary data, or text in an unknown encoding"
        if odd:
            name = unicodedata.name(odd, "a control character").lower()
            return f"{abridged(word)} is not a literal: it holds U+{ord(odd):04X}, {name}"
        return f"{abridged(word)} is not a literal"
