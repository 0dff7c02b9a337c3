"""A CCDD in memory, and the paper's polynomial queries on it."""

import itertools
import random
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from exactmc.errors import InputError
from exactmc.formula import checked_amount, checked_literals
from exactmc.formula.weights import product

BOTTOM, TOP = 0, 1


class Node(NamedTuple):
    """``d``: a variable, and its low and high child. ``a``: literals and children that share no variable.

    ``k``: pairs of a variable and a literal equivalent to it, and the core.
    """

    kind: str
    literals: tuple[int, ...]
    children: tuple[int, ...]

    def equivalences(self) -> Iterator[tuple[int, int]]:
        return zip(self.literals[::2], self.literals[1::2], strict=True)


class Diagram:
    """What `load` returns. A model is a list of literals, one for each variable from 1 to `num_vars`."""

    def __init__(self, num_vars: int, multiplier: mpq, nodes: list[Node], root: int) -> None:
        self.num_vars = num_vars
        self._multiplier = multiplier
        self._nodes = nodes  # children come before their parents
        self._root = root

    def __repr__(self) -> str:
        return f"<exactmc.ccdd.Diagram: {self.num_vars} variables, {len(self._nodes)} nodes>"

    @cached_property
    def _shares(self) -> list[tuple[mpz, int]]:
        """For each node, (m, e): a share of m / 2**e of all assignments are its models."""
        shares = [(mpz(0), 0), (mpz(1), 0)]
        for kind, literals, children in itertools.islice(self._nodes, 2, None):
            if kind == "d":
                low, high, exponent = _aligned(shares[children[0]], shares[children[1]])
                shares.append((low + high, exponent + 1))
            else:
                halvings = len(literals) if kind == "a" else len(literals) // 2
                parts = [shares[child] for child in children]
                shares.append((product([part[0] for part in parts]), halvings + sum(part[1] for part in parts)))
            if shares[-1][1] > self.num_vars:
                raise InputError(f"the diagram is no CCDD: node {len(shares) - 1} uses a variable twice")
        return shares

    def count(self) -> mpz | mpq:
        share, exponent = self._shares[self._root]
        count = (share << (self.num_vars - exponent)) * self._multiplier
        return mpz(count) if count.denominator == 1 else count

    def is_consistent(self) -> bool:
        return bool(self._shares[self._root][0])

    def is_valid(self) -> bool:
        share, exponent = self._shares[self._root]
        return bool(share == 1 << exponent)

    def is_implicant(self, literals: Iterable[int]) -> bool:
        """Whether every assignment that holds these literals is a model."""
        term = set(checked_literals(literals, self.num_vars, "the implicant"))
        implied = [False, True]
        for node in itertools.islice(self._nodes, 2, None):
            if node.kind == "d":
                (variable,), (low, high) = node.literals, node.children
                implied.append((implied[low] or variable in term) and (implied[high] or -variable in term))
                continue
            if node.kind == "a":
                own = term.issuperset(node.literals)
            else:
                own = all({x, other} <= term or {-x, -other} <= term for x, other in node.equivalences())
            implied.append(own and all(implied[child] for child in node.children))
        return implied[self._root] or any(-literal in term for literal in term)

    def sample(self, n: int, seed: int | None = None) -> list[list[int]]:
        """`n` independent, uniform models."""
        return list(itertools.islice(self._samples(seed), checked_amount(n, "the number of samples")))

    def _samples(self, seed: int | None) -> Iterator[list[int]]:
        """The paper's algorithm Sample, without end."""
        if not self.is_consistent():
            raise InputError("the diagram has no model to sample")
        rng = random.Random(None if seed is None else checked_amount(seed, "the seed"))
        while True:
            literals: list[int] = []
            kernels = []
            pending = [self._root]
            while pending:
                node = self._nodes[pending.pop()]
                if node.kind == "d":
                    low, high, _ = _aligned(self._shares[node.children[0]], self._shares[node.children[1]])
                    value = rng.randrange(int(low + high)) < high
                    literals.append(node.literals[0] if value else -node.literals[0])
                    pending.append(node.children[value])
                    continue
                pending += node.children
                if node.kind == "k":
                    kernels.append(node)
                else:
                    literals += node.literals
            model = [v if rng.getrandbits(1) else -v for v in range(1, self.num_vars + 1)]
            yield _completed(model, literals, kernels)

    def models(self) -> Iterator[list[int]]:
        """Every model once, with polynomial delay."""
        literals: list[int] = []
        kernels: list[Node] = []
        # A choice still to try: the nodes left to visit, as a linked list; what to keep; and its literal.
        choices: list[tuple[Any, int, int, list[int]]] = (
            [((self._root, None), 0, 0, [])] if self.is_consistent() else []
        )
        while choices:
            pending, kept_literals, kept_kernels, decided = choices.pop()
            literals[kept_literals:] = decided
            del kernels[kept_kernels:]
            while pending:
                node, pending = self._nodes[pending[0]], pending[1]
                if node.kind == "d":
                    for child, literal in zip(node.children, (-node.literals[0], node.literals[0]), strict=True):
                        if self._shares[child][0]:
                            choices.append(((child, pending), len(literals), len(kernels), [literal]))
                    break
                if node.kind == "k":
                    kernels.append(node)
                else:
                    literals += node.literals
                for child in node.children:
                    pending = child, pending
            else:
                bound = {abs(x) for x in literals} | {abs(x) for kernel in kernels for x in kernel.literals[1::2]}
                options = [(v,) if v in bound else (-v, v) for v in range(1, self.num_vars + 1)]
                for model in itertools.product(*options):
                    yield _completed(list(model), literals, kernels)

    def size(self) -> int:
        """The number of edges, with one for each literal and each equivalence of a conjunction."""
        per_literal = {"d": 0, "a": 2, "k": 1}
        nodes = (self._nodes[number] for number in self._reachable() if number > TOP)
        return sum(len(node.children) + len(node.literals) * per_literal[node.kind] // 2 for node in nodes)

    def _reachable(self) -> list[int]:
        """From the root down."""
        reached = {self._root}
        for number in range(self._root, TOP, -1):
            if number in reached:
                reached.update(self._nodes[number].children)
        return sorted(reached, reverse=True)


def _aligned(low: tuple[mpz, int], high: tuple[mpz, int]) -> tuple[mpz, mpz, int]:
    exponent = max(low[1], high[1])
    return low[0] << (exponent - low[1]), high[0] << (exponent - high[1]), exponent


def _completed(model: list[int], literals: list[int], kernels: list[Node]) -> list[int]:
    """Overwrite the free values. Inner kernels go first, for they may set an outer one's representative."""
    for literal in literals:
        model[abs(literal) - 1] = literal
    for kernel in reversed(kernels):
        for variable, literal in kernel.equivalences():
            model[abs(literal) - 1] = literal if model[variable - 1] > 0 else -literal
    return model
