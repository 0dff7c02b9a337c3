"""A CCDD in memory, and the queries on it."""

import os
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from random import Random
from typing import IO, Any

from gmpy2 import mpq, mpz

from exactmc.base.files import checked_path, compressing, replacing, write_lines
from exactmc.base.lazy import lazy
from exactmc.base.limits import Limits, expect_numbers, limits_in_force, paced
from exactmc.base.native import Circuit, Meter, Rng
from exactmc.ccdd import export
from exactmc.ccdd.format import Output, read_file
from exactmc.ccdd.native import Nodes, smooth
from exactmc.errors import InputError
from exactmc.formula import (
    Formula,
    Literal,
    checked_amount,
    count_bits,
    resolved_costs,
    resolved_literals,
    shown_variables,
)
from exactmc.formula.weights import integer_weights, product, whole_weights
from exactmc.marginals import probabilities
from exactmc.sampling.batches import MOST_MODELS, MOST_SAMPLES, as_lists, batches, walks
from exactmc.sampling.best import Models, Objective
from exactmc.sampling.native import Batch, Draws, Listing, Urn
from exactmc.sampling.samples import check_weights, without_repeats
from exactmc.schedule.rounds import Answer, answer_to
from exactmc.trace.native import Weighing, rounded_shares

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
        task = self._task_with(weights)
        weighing, scale = self._weighed(task, self._assumed(assume))
        exact = cache(lambda count: answer_to(task, True, count * scale).count)  # equal marginals are one number
        return dict(paced(zip(self._variables, map(exact, weighing.marginals(self._meter)), strict=True), True))

    @limits_in_force()
    def probabilities(self, assume: Iterable[Literal] = (), weights: Weights = None) -> dict[int, float]:
        """Each marginal's share of the count, within a relative 1e-9. It is exactly 0 or 1 only if that is so."""
        task, assumed = self._task_with(weights), self._assumed(assume)
        probabilities.check_probabilities(task)
        if not probabilities.can_be_rounded(task):
            return probabilities.from_marginals(self.count(assumed, weights), self.marginals(assumed, weights))
        pairs = zip(self._variables, whole_weights(task.weights, self._variables), strict=True)
        leaves = ((true * (-v not in assumed), false * (v not in assumed)) for v, (true, false) in pairs)
        return probabilities.labelled(self._variables, rounded_shares(self._meter, self._circuit, leaves))

    @limits_in_force()
    def best(
        self, n: int = 1, *, assume: Iterable[Literal] = (), weights: Weights = None, costs: Weights = None
    ) -> list[tuple[mpz | mpq, list[int]]]:
        """The `n` heaviest models, or with `costs` the cheapest, in order and each after its value."""
        objective = Objective(self._task_with(weights), resolved_costs(costs, self._task))
        return list(objective.with_values(self._best(objective, checked_amount(n, "the number of models"), assume)))

    @limits_in_force()
    def sample(
        self,
        n: int,
        seed: int | None = None,
        assume: Iterable[Literal] = (),
        weights: Weights = None,
        *,
        distinct: bool = False,
    ) -> list[list[int]]:
        """`n` models: uniform, or in proportion to their weights. They are independent, or else `distinct`."""
        return list(
            as_lists(self._samples(checked_amount(n, "the number of samples"), seed, assume, weights, distinct))
        )

    def models(self) -> Iterator[list[int]]:
        """Every model once, with polynomial delay."""
        listed = self._models(None)
        next_models = limits_in_force()(lambda: list(as_lists(islice(listed, 1))))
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

    def _task_with(self, weights: Weights) -> Formula:
        return self._task if weights is None else Formula(self._task, weights=weights)

    @lazy
    def _plain_weighing(self) -> Weighing:
        return self._weighing(None)[0]

    @lazy
    def _own_weighing(self) -> tuple[Weighing, Any]:
        return self._weighing(self._task.weights)

    def _weighing(self, weights: Weights) -> tuple[Weighing, Any]:
        """Under whole weights, and what that count is to be divided by."""
        given = weights or {}
        scales = [integer_weights(given, variable)[2] for variable in paced(given) if variable > 0]
        return Weighing(self._meter, self._circuit, whole_weights(given, self._variables)), product(scales)

    def _under(self, weighing: Weighing, assumed: frozenset[int]) -> Weighing:
        negations = [2 * bisect_left(self._variables, abs(literal)) + (literal > 0) for literal in assumed]
        return weighing.without(self._meter, negations) if assumed else weighing

    def _weighed(self, task: Formula, assumed: frozenset[int]) -> tuple[Weighing, Any]:
        """With what its count is to be multiplied by. The values without assumptions are kept for the next question."""
        expect_numbers(count_bits(task))
        if not task.weights:
            weighing, divisor = self._plain_weighing, 1
        else:
            weighing, divisor = self._own_weighing if task is self._task else self._weighing(task.weights)
        return self._under(weighing, assumed), task.multiplier / divisor

    def _models_with(self, assumed: frozenset[int]) -> mpz:
        expect_numbers(self.num_vars)
        return self._under(self._plain_weighing, assumed).count() if assumed else self._num_models

    def _answer(self, assume: Iterable[Literal], weights: Weights) -> Answer:
        task, assumed = self._task_with(weights), self._assumed(assume)
        if not task.weights:
            models = self._models_with(assumed)
            return answer_to(task, models > 0, models * task.multiplier)
        weighing, scale = self._weighed(task, assumed)
        return answer_to(task, weighing.count() != 0 or self._models_with(assumed) > 0, weighing.count() * scale)

    def _samples(
        self, n: int, seed: int | None, assume: Iterable[Literal], weights: Weights, distinct: bool = False
    ) -> Iterator[Batch]:
        """The paper's algorithm Sample."""
        task, assumed, meter = self._task_with(weights), self._assumed(assume), self._meter
        random = Random(None if seed is None else checked_amount(seed, "the seed"))
        check_weights(task)
        if not n:
            return iter(())
        weighing = self._weighed(task, assumed)[0]
        if weighing.count() == 0:
            has_model = self._models_with(assumed)
            raise InputError(f"the diagram has no model {'with a weight above 0 ' if has_model else ''}to sample")
        draws = walks(Draws(meter, weighing, Rng(random.getrandbits(64))), task)
        if distinct:
            return without_repeats(draws, lambda: walks(Urn(meter, weighing, random), task), task, n)
        return batches(draws, task, n, MOST_SAMPLES)

    def _models(self, limit: int | None) -> Iterator[Batch]:
        yield from batches(walks(Listing(self._meter, self._circuit), self._task), self._task, limit, MOST_MODELS)

    def _best(self, objective: Objective, n: int, assume: Iterable[Literal]) -> Models:
        assumed = self._assumed(assume)
        circuit = self._circuit.under(self._meter, assumed) if assumed else self._circuit
        return objective.ranked(self._meter, circuit, self._variables, n, self._task)


def _unpickled(task: Formula, lines: bytes, root: int) -> Diagram:
    nodes = Nodes(task.num_vars)
    nodes.read(Meter(Limits()), lines, 0, b"dako")
    nodes.end(root)
    return Diagram(task, nodes)
