"""A diagram for other tools: as Decision-DNNF in d4's format, as smooth d-DNNF in c2d's, or as a Graphviz picture.

The first two know no projection. Hidden variables are false in them, so that any reader finds the projected count.
"""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping

from exactmc.base.limits import paced
from exactmc.base.native import Circuit
from exactmc.base.options import DIAGRAM_FORMATS
from exactmc.ccdd.native import Nodes
from exactmc.errors import InputError, InputWarning
from exactmc.formula import Formula

BOTTOM, TOP = 0, 1  # among nodes and among gates

_SUFFIXES = {".ccdd": "ccdd", ".nnf": "d4", ".dot": "dot"}
# Graphviz takes minutes to lay out a larger picture, and nobody could read it.
_MAX_DRAWN_NODES = 2000


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=4)


def format_of(path: str, chosen: str | None, task: Formula, warn: Callable[[str], None] = _warn) -> tuple[str, str]:
    """The format, and the name whose ending says how to compress it."""
    if chosen is not None and chosen not in DIAGRAM_FORMATS:
        raise InputError(f"the format must be one of {', '.join(DIAGRAM_FORMATS)}, not {chosen!r}")
    kind = chosen or _SUFFIXES.get(os.path.splitext(path)[1].lower())
    if kind is None:
        warn(f"{path} ends in none of {', '.join(_SUFFIXES)}, so a plain CCDD is written (see --format)")
    if kind in ("d4", "c2d") and task.multiplier != 1:
        raise InputError(f"{kind}'s format has no place for the formula's multiplier: write a .ccdd")
    if kind in ("d4", "c2d") and task.weights:
        warn(f"{kind}'s format has no place for weights, so give them to its reader")
    return kind or "ccdd", path if chosen else ""


def _reached(circuit: Circuit) -> list[int]:
    """The gates below the root, rising."""
    is_reached = bytearray(circuit.root + 1)
    is_reached[circuit.root] = True
    for number in paced(range(circuit.root, -1, -1)):
        for source in circuit[number][2] if is_reached[number] else ():
            is_reached[source] = True
    return [number for number, flag in paced(enumerate(is_reached)) if flag]


def _hidden_literals(task: Formula) -> list[int]:
    return [] if task.show is None else [-v for v in paced(range(1, task.num_vars + 1)) if v not in task.show]


def c2d_lines(circuit: Circuit, task: Formula) -> Iterator[str]:
    """Nodes are numbered from 0 in the order of their lines, and the last is the root."""
    gates = _reached(circuit)
    places = {number: place for place, number in paced(enumerate(gates), hashed=True)}
    hidden = _hidden_literals(task) if circuit.root != BOTTOM else []
    above = len(hidden) + bool(hidden)  # nodes, and as many edges
    yield f"nnf {len(gates) + above} {sum(len(circuit[number][2]) for number in paced(gates)) + above} {task.num_vars}"
    for number in gates:
        kind, label, inputs = circuit[number]
        words = [label] if kind == "L" else [*[label] * (kind == "O"), len(inputs), *map(places.get, inputs)]
        yield " ".join(map(str, [kind, *words]))
    if hidden:
        yield from (f"L {literal}" for literal in hidden)
        yield " ".join(map(str, ["A", above, *range(len(gates) - 1, len(gates) + len(hidden))]))


def d4_lines(circuit: Circuit, task: Formula) -> Iterator[str]:
    """Node 1 is the root, which readers expect to be an or-node. Literals stand on the arcs of or-nodes."""
    if circuit.root == BOTTOM:
        yield from ("o 1 0", "f 2 0", "1 2 0")
        return
    yield from ("o 1 0", "t 2 0")
    names: dict[int, int] = {}  # of the sums that are written
    last = 2

    def arc(source: int, gate: int, literals: list[int]) -> Iterator[str]:
        nonlocal last
        targets: list[int] = []
        pending = [gate]
        while pending:
            kind, label, inputs = circuit[gate := pending.pop()]
            literals += [label] * (kind == "L")
            pending += inputs if kind == "A" else ()
            targets += [names[gate]] if gate in names else ()
        if len(targets) > 1:
            last += 1
            yield f"a {last} 0"
            yield from (f"{last} {target} 0" for target in targets)
        yield " ".join(map(str, [source, last if len(targets) > 1 else targets[0] if targets else 2, *literals, 0]))

    for number in paced(_reached(circuit), hashed=True):
        kind, _, inputs = circuit[number]
        if kind == "O" and any(circuit[source][0] != "L" for source in inputs):  # a free variable is left out
            names[number] = last = last + 1
            yield f"o {last} 0"
            for source in inputs:
                yield from arc(names[number], source, [])
    yield from arc(1, circuit.root, _hidden_literals(task))


def _escaped(name: str) -> str:
    """Graphviz reads backslashes and entities in a label."""
    printable = "".join(character if character.isprintable() else " " for character in name)
    return printable.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def dot_lines(nodes: Nodes, names: Mapping[int, str]) -> Iterator[str]:
    reachable = nodes.reachable()
    if len(reachable) > _MAX_DRAWN_NODES:
        raise InputError(f"the diagram has {len(reachable)} nodes, and a picture holds {_MAX_DRAWN_NODES}: use .ccdd")

    def name(literal: int) -> str:
        return "¬" * (literal < 0) + _escaped(names.get(abs(literal), f"x{abs(literal)}"))

    yield "digraph ccdd {"
    yield "  node [shape=ellipse];" if names else "  node [shape=circle];"
    for number in reachable:
        kind, literals, children = nodes[number]
        if number <= TOP:
            yield f'  n{number} [label="&#{8868 if number == TOP else 8869};", shape=box];'
            continue
        label = name(literals[0]) if kind == "d" else {"a": "&and;d", "k": "&and;k", "o": "&or;"}[kind]
        yield f'  n{number} [label="{label}"];'
        for i, child in enumerate(children):
            yield f"  n{number} -> n{child}{' [style=dashed]' if kind == 'd' and i == 0 else ''};"
        leaves = [name(literal) for literal in literals] if kind == "a" else []
        if kind == "k":
            leaves = [
                f"{name(head)} ↔ {name(other)}" for head, other in zip(literals[::2], literals[1::2], strict=True)
            ]
        for i, leaf in enumerate(leaves):
            yield f'  n{number}_{i} [label="{leaf}", shape=box];'
            yield f"  n{number} -> n{number}_{i};"
    yield "}"
