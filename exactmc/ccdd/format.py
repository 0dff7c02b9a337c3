"""The lines of a .ccdd file around its nodes, written and read. docs/trace.md gives the format."""

import json
import os
import zlib
from collections.abc import Callable, Iterator

from exactmc.base.limits import MAX_MULTIPLIER_DIGITS, MAX_VARIABLES
from exactmc.base.native import Meter
from exactmc.ccdd.native import Nodes
from exactmc.errors import InputError
from exactmc.formula import TASKS, Formula, from_parts
from exactmc.formula.dimacs.source import whole_content
from exactmc.formula.weights import parse_weight

_NODE_KINDS = {"1": b"dak", "2": b"dako"}  # by version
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
        """Only the formula's task is written, not its clauses. A file is of version 1 if that can hold it."""
        self._write = write
        self._checksum = 0
        is_plain = formula.task == "mc" and not formula.names and not has_sums
        lines = [f"ccdd 1 {formula.num_vars} {formula.multiplier}"] if is_plain else _header_lines(formula)
        self.write("".join(f"{line}\n" for line in lines).encode())

    def write(self, data: bytes) -> None:
        self._checksum = zlib.crc32(data, self._checksum)
        self._write(data)

    def end(self, root: int) -> None:
        self.write(b"e %d" % root)
        self._write(b" %08x\n" % self._checksum)


def _header_lines(formula: Formula) -> Iterator[str]:
    yield f"ccdd 2 {formula.num_vars} {formula.multiplier} {formula.task}"
    if formula.show is not None:
        yield " ".join(map(str, ["s", *sorted(formula.show), 0]))
    weights = formula.weights or {}
    yield from (
        f"w {variable} {weights[variable]} {weights[-variable]}" for variable in sorted(weights) if variable > 0
    )
    yield from (f"n {variable} {json.dumps(name)}" for variable, name in sorted(formula.names.items()))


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
        return self.text[self.start : self.end - 1]

    def parse(self) -> tuple[Formula, Nodes]:
        """The formula has the diagram's task, and no clauses."""
        kind = b"".join(self.text[:100].split()[:1]).decode(errors="replace")
        if kind != "ccdd":
            raise InputError(f"this is {_OTHER_FILES.get(kind, 'something else')}, and not a CCDD: {_WRITES_ONE}")
        _, version, *fields = [*self.next_line().decode().split(), ""]
        if version not in _NODE_KINDS:
            raise InputError(f"the format's version is {version:.20}, and this release reads versions 1 and 2")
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
        multiplier, show, weights, names = parse_weight(fields[1], digits), None, {}, {}
        while self.text[self.end : self.end + 2] in (b"s ", b"w ", b"n "):
            self.meter.limits.check_time()
            key, first, rest = f"{self.next_line().decode()} ".split(" ", 2)
            if key == "s":
                show = list(map(int, [first, *rest.split()]))[:-1]
            elif key == "w":
                weights[int(first)], weights[-int(first)] = (parse_weight(word, digits) for word in rest.split())
            else:
                names[int(first)] = json.loads(rest)
        if (weights and "w" not in task) or (show is not None and "p" not in task):
            raise InputError("the file is damaged: its lines do not fit its task")
        plain = from_parts(num_vars, 0, b"", None, None, multiplier, task)
        return Formula(plain, show=show, weights=weights if "w" in task else None, names=names)
