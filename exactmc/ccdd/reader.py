"""Reads a .ccdd file, and refuses one that is cut, damaged or of a later format."""

import os
import zlib
from collections.abc import Callable, Iterator

from gmpy2 import mpq

from exactmc.base.files import checked_path
from exactmc.base.limits import MAX_MULTIPLIER_DIGITS, MAX_VARIABLES
from exactmc.ccdd.diagram import Diagram, Node
from exactmc.errors import InputError
from exactmc.formula.weights import parse_number

VERSION = 1


def load(path: str | os.PathLike[str]) -> Diagram:
    """Read a file that `compile` wrote."""
    return read_diagram(checked_path(path), lambda: None)


def read_diagram(path: str | os.PathLike[str], check: Callable[[], None]) -> Diagram:
    number = 0

    def lines() -> Iterator[bytes]:
        nonlocal number
        for number, line in enumerate(file, 1):
            if number % 4096 == 0:
                check()
            yield line

    try:
        with open(path, "rb") as file:
            return _parse(lines())
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror}") from error
    except ValueError as error:
        cause = error if isinstance(error, InputError) else "the file is damaged: this is no node"
        raise InputError(f"{os.fspath(path)}, line {max(number, 1)}: {cause}") from None


def _parse(lines: Iterator[bytes]) -> Diagram:
    header = next(lines, b"")
    num_vars, multiplier = _header(header.decode(errors="replace").split())
    checksum = zlib.crc32(header)
    nodes = [Node("f", (), ()), Node("t", (), ())]
    for line in lines:
        if not line.endswith(b"\n"):
            break
        if line.startswith(b"e "):
            body, _, stated = line.rpartition(b" ")
            if stated != b"%08x\n" % zlib.crc32(body, checksum) or next(lines, None) is not None:
                raise InputError("the file is damaged: its end record does not match")
            if not 0 <= int(body[2:]) < len(nodes):
                raise InputError("the file is damaged: its root is no node")
            return Diagram(num_vars, multiplier, nodes, int(body[2:]))
        checksum = zlib.crc32(line, checksum)
        nodes.append(_node(line, num_vars, len(nodes)))
    raise InputError("the file is cut short: it has no end record")


def _header(words: list[str]) -> tuple[int, mpq]:
    if words[:1] != ["ccdd"] or len(words) < 2:
        raise InputError("this is not a CCDD: 'exactmc compile FILE -o OUT.ccdd' writes one")
    if words[1] != str(VERSION):
        raise InputError(f"the format's version is {words[1]:.20}, and this release reads version {VERSION}")
    if len(words) != 4 or not words[2].isdigit() or int(words[2]) > MAX_VARIABLES:
        raise InputError("the file is damaged: this is no header")
    return int(words[2]), parse_number(words[3], 2 * MAX_MULTIPLIER_DIGITS)


def _node(line: bytes, num_vars: int, num_nodes: int) -> Node:
    kind, numbers = line[:2], tuple(map(int, line[2:].split()))
    if kind == b"d " and len(numbers) == 3 and numbers[0] > 0:
        node = Node("d", numbers[:1], numbers[1:])
    elif kind == b"k " and len(numbers) % 2 == 1 and min(numbers[1::2]) > 0:
        node = Node("k", numbers[1:], numbers[:1])
    elif kind == b"a ":
        end = numbers.index(0)
        node = Node("a", numbers[:end], numbers[end + 1 :])
    else:
        raise ValueError
    if node.children and not 0 <= min(node.children) <= max(node.children) < num_nodes:
        raise ValueError
    if node.literals and (0 in node.literals or max(max(node.literals), -min(node.literals)) > num_vars):
        raise ValueError
    return node
