"""A diagram as Decision-DNNF in d4's format, or as a Graphviz picture."""

from collections.abc import Iterator

from exactmc.ccdd.diagram import BOTTOM, TOP, Diagram
from exactmc.errors import InputError

# Graphviz takes minutes to lay out a larger picture, and nobody could read it.
_MAX_DRAWN_NODES = 2000


def nnf_lines(diagram: Diagram) -> Iterator[str]:
    """For a diagram without kernels. Node 1 is the root, and literals stand on the arcs of or-nodes."""
    nodes = diagram._nodes
    if diagram._root == BOTTOM:
        yield from ("o 1 0", "f 2 0", "1 2 0")  # readers of the format expect an or-node at the root
        return
    reachable = [number for number in diagram._reachable() if number > TOP]
    written = [number for number in reachable if nodes[number].kind == "d" or len(nodes[number].children) > 1]
    names = {number: name for name, number in enumerate([TOP, *written], 2)}

    def arc(source: int, target: int, *literals: int) -> str:
        if nodes[target].kind == "a":
            literals += nodes[target].literals
            if target not in names:
                target = nodes[target].children[0] if nodes[target].children else TOP
        return " ".join(map(str, (source, names[target], *literals, 0)))

    yield from ("o 1 0", "t 2 0")
    for number in written:
        yield f"{'o' if nodes[number].kind == 'd' else 'a'} {names[number]} 0"
    for number in reversed(written):
        kind, literals, children = nodes[number]
        if kind == "a":
            yield from (arc(names[number], child) for child in children)
            continue
        for child, literal in zip(children, (-literals[0], literals[0]), strict=True):
            if child != BOTTOM:
                yield arc(names[number], child, literal)
    yield arc(1, diagram._root)


def dot_lines(diagram: Diagram) -> Iterator[str]:
    reachable = diagram._reachable()
    if len(reachable) > _MAX_DRAWN_NODES:
        raise InputError(f"the diagram has {len(reachable)} nodes, and a picture holds {_MAX_DRAWN_NODES}: use .ccdd")

    def name(literal: int) -> str:
        return f"x{literal}" if literal > 0 else f"¬x{-literal}"

    yield "digraph ccdd {"
    yield "  node [shape=circle];"
    for number in reachable:
        node = diagram._nodes[number]
        if number <= TOP:
            yield f'  n{number} [label="&#{8868 if number == TOP else 8869};", shape=box];'
            continue
        label = name(node.literals[0]) if node.kind == "d" else "&and;d" if node.kind == "a" else "&and;k"
        yield f'  n{number} [label="{label}"];'
        for i, child in enumerate(node.children):
            yield f"  n{number} -> n{child}{' [style=dashed]' if node.kind == 'd' and i == 0 else ''};"
        leaves = [name(literal) for literal in node.literals] if node.kind == "a" else []
        if node.kind == "k":
            leaves = [f"{name(variable)} ↔ {name(literal)}" for variable, literal in node.equivalences()]
        for i, leaf in enumerate(leaves):
            yield f'  n{number}_{i} [label="{leaf}", shape=box];'
            yield f"  n{number} -> n{number}_{i};"
    yield "}"
