"""A CCDD in memory, and the queries on it."""

import os
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import IO, Any

from gmpy2 import mpz

from exactmc.base.files import checked_path, compressing, replacing, write_lines
from exactmc.base.lazy import lazy
from exactmc.base.limits import Limits, expect_numbers, limits_in_force, paced
from exactmc.base.native import Meter, Rng
from exactmc.ccdd import export
from exactmc.ccdd.format import Output, read_file
from exactmc.ccdd.native import Circuit, Listing, Nodes, Weighing, smooth
from exactmc.errors import InputError
from exactmc.formula import Formula, Literal, checked_amount, count_bits, resolved_literals, shown_variables
from exactmc.formula.weights import integer_weights, product
from exactmc.sampling.batches import batch_sizes, check_weights
from exactmc.sampling.native import Batch
from exactmc.schedule.rounds import Answer, answer_to

Weights = Mapping[Any, Any] | None


def load(path: str | os.PathLike[str]) -> "Diagram":
    """Read a file that `compile` or `Diagram.save` wrote."""
    with limits_in_force() as limits:
        return Diagram(*read_file(checked_path(path), Meter(limits)))


class Diagram:
    """What `compile` and `load` return. A model is a list of literals, one for each shown variable.

    `assume` lists literals that must hold. `weights` replace the formula's, and are given as for `exactmc.count`.
    """

    def __init__(self, task: Formula, nodes: Nodes, meter: Meter | None = None) -> None:
        self.num_vars = task.num_vars
        self._task = task  # the formula without its clauses
        self._nodes = nodes
        self._given_meter = meter

    def __repr__(self) -> str:
        return f"<exactmc.ccdd.Diagram: {self.num_vars} variables, {len(self._nodes)} nodes>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._task, self._nodes.lines(), self._nodes.root)

    @property
    def task(self) -> str:
        return self._task.task

    @property
    def show(self) -> frozenset[int] | None:
        return self._task.show

    @property
    def weights(self) -> Mapping[int, Any] | None:
        return self._task.weights

    @property
    def names(self) -> Mapping[int, str]:
        return self._task.names

    @limits_in_force()
    def count(self, assume: Iterable[Literal] = (), weights: Weights = None) -> Any:
        """Exact, and of the type that `exactmc.count` gives."""
        return self._answer(assume, weights).count

    @limits_in_force()
    def marginals(self, assume: Iterable[Literal] = (), weights: Weights = None) -> dict[int, Any]:
        """For each shown variable, the count with it true."""
        task = Formula(self._task, weights=weights)
        weighing, scale = self._weighed(task, self._assumed(assume))
        exact = cache(lambda count: answer_to(task, True, count * scale).count)  # equal marginals are one number
        return dict(paced(zip(self._variables, map(exact, weighing.marginals()), strict=True), hashed=True))

    @limits_in_force()
    def sample(
        self, n: int, seed: int | None = None, assume: Iterable[Literal] = (), weights: Weights = None
    ) -> list[list[int]]:
        """`n` independent models: uniform, or in proportion to their weights."""
        batches = self._samples(checked_amount(n, "the number of samples"), seed, assume, weights)
        return [model for batch in batches for model in batch.lists()]

    def models(self) -> Iterator[list[int]]:
        """Every model once, with polynomial delay."""
        batches = self._models(None)
        next_models = limits_in_force()(lambda: [model for batch in islice(batches, 1) for model in batch.lists()])
        return (model for models in iter(next_models, []) for model in models)

    @limits_in_force()
    def evaluate(self, positive: Any, negative: Any, *, log: bool = False) -> Any:
        """The weighted count for each row of two arrays [batch, num_vars], in floating point.

        Column v - 1 holds the weights of variable v. With `log`, weights and counts are natural logarithms.
        """
        from exactmc.ccdd.batches import evaluated

        return evaluated(self._task, self._circuit, positive, negative, log, with_gradients=False)[0]

    @limits_in_force()
    def gradients(self, positive: Any, negative: Any, *, log: bool = False) -> tuple[Any, Any, Any]:
        """What `evaluate` gives, and its derivatives by each entry of the two arrays."""
        from exactmc.ccdd.batches import evaluated

        values, by_positive, by_negative = evaluated(self._task, self._circuit, positive, negative, log, True)
        return values, by_positive, by_negative

    @limits_in_force()
    def is_consistent(self) -> bool:
        return bool(self._num_models)

    @limits_in_force()
    def is_valid(self) -> bool:
        return bool(self._num_models == 1 << len(self._variables))

    @limits_in_force()
    def is_implicant(self, literals: Iterable[Literal]) -> bool:
        """Whether every assignment that holds these literals is a model."""
        term = self._assumed(literals, "the implicant")
        if any(-literal in term for literal in term):
            return True
        return bool(self._models_with(term) == 1 << (len(self._variables) - len(term)))

    def size(self) -> int:
        """The number of edges, with one for each literal and each equivalence of a conjunction."""
        return self._nodes.size()

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """As ccdd, d4, c2d or dot; by default as the name's ending asks."""
        path = checked_path(path)
        kind, packing = export.format_of(path, format, self._task)
        with limits_in_force(), replacing(path) as file, compressing(file, packing) as packed:
            self._write(packed, kind)

    def _write(self, file: IO[bytes], kind: str) -> None:
        if kind == "ccdd":
            lines = self._nodes.lines()
            output = Output(file.write, self._task, has_sums=b"o" in lines)
            output.write(lines)
            output.end(self._nodes.root)
        elif kind == "dot":
            write_lines(file, export.dot_lines(self._nodes, self.names))
        else:
            circuit_lines = export.d4_lines if kind == "d4" else export.c2d_lines
            write_lines(file, circuit_lines(self._circuit, self._task))

    @property
    def _meter(self) -> Meter:
        """Threads may share a diagram, so each query has a meter of its own."""
        return self._given_meter or Meter(Limits())

    @lazy
    def _variables(self) -> Sequence[int]:
        return shown_variables(self._task)

    @lazy
    def _num_models(self) -> mpz:
        expect_numbers(count_bits(self._task))
        share, exponent = self._nodes.share(self._meter)
        if exponent > len(self._variables):
            raise InputError("the diagram is no CCDD: it uses a variable twice, or a hidden one")
        return share << (len(self._variables) - exponent)

    @lazy
    def _circuit(self) -> Circuit:
        return smooth(self._meter, self._nodes, self._variables)

    def _assumed(self, literals: Iterable[Literal], place: str = "assume") -> frozenset[int]:
        assumed = frozenset(resolved_literals(literals, self._task, place))
        if hidden := [literal for literal in assumed if self.show is not None and abs(literal) not in self.show]:
            raise InputError(f"{place}: variable {abs(hidden[0])} is not shown, so the diagram does not hold it")
        return assumed

    def _weighed(self, task: Formula, assumed: frozenset[int]) -> tuple[Weighing, Any]:
        """Under integer weights, and what that count is to be multiplied by."""
        weights, denominators = task.weights or {}, []
        leaves: list[Any] = []
        expect_numbers(count_bits(task))
        for variable in paced(self._variables):
            positive, negative, denominator = integer_weights(weights, variable) if variable in weights else (1, 1, 1)
            leaves += positive * (-variable not in assumed), negative * (variable not in assumed)
            denominators += [denominator] * (denominator != 1)
        return Weighing(self._meter, self._circuit, leaves), task.multiplier / product(denominators)

    def _models_with(self, assumed: frozenset[int]) -> mpz:
        return self._weighed(Formula(self._task, weights={}), assumed)[0].count() if assumed else self._num_models

    def _answer(self, assume: Iterable[Literal], weights: Weights) -> Answer:
        task, assumed = Formula(self._task, weights=weights), self._assumed(assume)
        if not task.weights:
            models = self._models_with(assumed)
            return answer_to(task, models > 0, models * task.multiplier)
        weighing, scale = self._weighed(task, assumed)
        return answer_to(task, weighing.count() != 0 or self._models_with(assumed) > 0, weighing.count() * scale)

    def _samples(self, n: int, seed: int | None, assume: Iterable[Literal], weights: Weights) -> Iterator[Batch]:
        """The paper's algorithm Sample."""
        task, assumed = Formula(self._task, weights=weights), self._assumed(assume)
        rng = Rng(random.Random(None if seed is None else checked_amount(seed, "the seed")).getrandbits(64))
        check_weights(task)
        weighing = self._weighed(task, assumed)[0] if n else None
        if weighing and weighing.count() == 0:
            has_model = self._models_with(assumed)
            raise InputError(f"the diagram has no model {'with a weight above 0 ' if has_model else ''}to sample")
        for size in batch_sizes(task, n):
            assert weighing is not None
            batch = Batch(size, self.num_vars, self._variables)
            weighing.sample(batch, rng)
            yield batch

    def _models(self, limit: int | None) -> Iterator[Batch]:
        listing = Listing(self._circuit)
        for size in batch_sizes(self._task, limit, are_listed=True):
            batch = Batch(size, self.num_vars, self._variables)
            listing.fill(batch)
            if not batch.size:
                return
            yield batch


def _unpickled(task: Formula, lines: bytes, root: int) -> Diagram:
    nodes = Nodes(task.num_vars)
    nodes.read(Meter(Limits()), lines, 0, b"dako")
    nodes.end(root)
    return Diagram(task, nodes)
