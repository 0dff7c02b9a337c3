"""The lines of a .ccdd file around its nodes, written and read. docs/trace.md gives the format."""

import json
import os
import re
import zlib
from collections.abc import Callable, Iterator

from exactmc.base.files import whole_lines
from exactmc.base.limits import MAX_MULTIPLIER_DIGITS, MAX_VARIABLES, expect_numbers, paced, require
from exactmc.base.native import Meter
from exactmc.ccdd.native import Nodes
from exactmc.errors import InputError
from exactmc.formula import TASKS, Formula, Parts, aliases_of, checks, from_parts, shown_variables
from exactmc.formula.dimacs.source import whole_content
from exactmc.formula.dimacs.writer import spaced
from exactmc.formula.names import Alias
from exactmc.formula.weights import bits_of, parse_weight

_NODE_KINDS = {"1": b"dak", "2": b"dako", "3": b"dako"}  # by version
_WRITES_ONE = "'exactmc compile FILE -o OUT.ccdd' writes one"
# Other files that people take for a CCDD, by their first word.
_OTHER_FILES = {
    "nnf": "a d-DNNF in c2d's format, which is for other tools",
    "o": "a Decision-DNNF in d4's format, which is for other tools",
    "digraph": "a Graphviz picture",
    "p": "a formula",
    "c": "a formula",
}


class Output:
    """A file's bytes go through this, which ends them with their checksum."""

    def __init__(self, write: Callable[[bytes], object], formula: Formula, has_sums: bool) -> None:
        """Only the formula's task is written, not its clauses. A file has the first version that can hold it."""
        self._write = write
        self._checksum = 0
        for block in whole_lines(_header(formula, has_sums)):
            self.write(block)

    def write(self, data: bytes) -> None:
        self._checksum = zlib.crc32(data, self._checksum)
        self._write(data)

    def end(self, root: int) -> None:
        self.write(b"e %d" % root)
        self._write(b" %08x\n" % self._checksum)


def _header(formula: Formula, has_sums: bool) -> Iterator[str]:
    expect_numbers(bits_of(formula.multiplier))
    if formula.task == "mc" and not formula.names and not aliases_of(formula) and not has_sums:
        yield f"ccdd 1 {formula.num_vars} {formula.multiplier}\n"
        return
    yield f"ccdd {3 if aliases_of(formula) else 2} {formula.num_vars} {formula.multiplier} {formula.task}\n"
    if formula.show is not None:
        yield "s "
        yield from spaced(shown_variables(formula))
        yield "0\n"
    weights = formula.weights or {}
    yield from (f"w {v} {weights[v]} {weights[-v]}\n" for v in sorted(filter((0).__lt__, weights)))
    yield from (f"n {variable} {json.dumps(formula.names[variable])}\n" for variable in sorted(formula.names))
    yield from (
        f"l {json.dumps(bits, separators=(',', ':'))} {json.dumps(name)}\n" for name, bits in aliases_of(formula)
    )


def read_file(path: str | os.PathLike[str], meter: Meter) -> tuple[Formula, Nodes]:
    try:
        with open(path, "rb") as file:
            text = whole_content(file, meter.limits)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    parser = Parser(text, meter)
    try:
        return parser.parse()
    except ValueError as error:
        cause = error if isinstance(error, InputError) else "the file is damaged: this line cannot be read"
        line = text.count(b"\n", 0, parser.start) + 1
        raise InputError(f"{os.fspath(path)}, line {line}: {cause}") from None


class Parser:
    """It refuses a text that is cut, damaged or of a later format."""

    def __init__(self, text: bytes, meter: Meter) -> None:
        self.text = text
        self.meter = meter
        self.start = self.end = 0  # of the line at hand

    def next_line(self) -> bytes:
        self.start, self.end = self.end, self.text.find(b"\n", self.end) + 1
        if not self.end:
            raise InputError("the file is cut short: it has no end record")
        require(5 * (self.end - self.start))
        return self.text[self.start : self.end - 1]

    def parse(self) -> tuple[Formula, Nodes]:
        """The formula has the diagram's task, and no clauses."""
        kind = b"".join(self.text[:100].split()[:1]).decode(errors="replace")
        if kind != "ccdd":
            raise InputError(f"this is {_OTHER_FILES.get(kind, 'something else')}, and not a CCDD: {_WRITES_ONE}")
        _, version, *fields = [*self.next_line().decode().split(), ""]
        if version not in _NODE_KINDS:
            raise InputError(f"the format's version is {version:.20}, and this release reads versions 1 to 3")
        formula = self.parse_task(*fields[:-1], "mc") if version == "1" else self.parse_task(*fields[:-1])
        nodes = Nodes(formula.num_vars)
        self.end = nodes.read(self.meter, self.text, self.end, _NODE_KINDS[version])
        body, _, checksum = self.next_line().rpartition(b" ")
        if not body.startswith(b"e "):
            raise InputError("the file is damaged: this is no node")
        expected = zlib.crc32(memoryview(self.text)[: self.start + len(body)])
        if checksum != b"%08x" % expected or self.end < len(self.text):
            raise InputError("the file is damaged: its end record does not match")
        nodes.end(min(int(body[2:]), len(nodes)) if body[2:].isdigit() else -1)
        return formula, nodes

    def parse_task(self, *fields: str) -> Formula:
        if len(fields) != 3 or not fields[0].isdigit() or int(fields[0]) > MAX_VARIABLES or fields[2] not in TASKS:
            raise InputError("the file is damaged: this is no header")
        num_vars, task, digits = int(fields[0]), fields[2], 2 * MAX_MULTIPLIER_DIGITS
        expect_numbers(4 * len(fields[1]))
        aliases: list[Alias] = []
        multiplier, show, weights, names = parse_weight(fields[1], digits), None, {}, {}
        for _ in paced(
            iter(lambda: self.text[self.end : self.end + 2] in (b"s ", b"w ", b"n ", b"l "), False), hashed=True
        ):
            key, first, rest = f"{self.next_line().decode()} ".split(" ", 2)
            if key == "s":
                show = [int(first), *(int(word[0]) for word in paced(re.finditer(r"\S+", rest)))][:-1]
            elif key == "w":
                weights[int(first)], weights[-int(first)] = (parse_weight(word, digits) for word in rest.split())
            elif key == "l":
                aliases.append(_alias(json.loads(rest), json.loads(first), num_vars))
            else:
                names[int(first)] = json.loads(rest)
        if (weights and "w" not in task) or (show is not None and "p" not in task):
            raise InputError("the file is damaged: its lines do not fit its task")
        named = Parts(num_vars, 0, b"", None, None, multiplier, task, names=checks.names(names, num_vars) or None)
        plain = from_parts(*named._replace(aliases=tuple(aliases)))
        return Formula(plain, show=show, weights=weights if "w" in task else None)


def _alias(name: object, bits: object, num_vars: int) -> Alias:
    if not isinstance(name, str) or not isinstance(bits, list) or not bits:
        raise ValueError
    checks.literals([bit for bit in bits if bit not in ("TRUE", "FALSE")], num_vars, "an alias")
    return name, tuple(bits)
