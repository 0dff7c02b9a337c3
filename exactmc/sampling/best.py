"""The heaviest models, or the cheapest."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial

from gmpy2 import lcm, mpq, mpz

from exactmc.base.limits import paced
from exactmc.base.native import Circuit, Meter
from exactmc.base.options import Options
from exactmc.formula import Formula, unweighted
from exactmc.formula.weights import product, whole_weights
from exactmc.sampling.batches import MOST_MODELS, batches, limited, walks
from exactmc.sampling.listing import all_models
from exactmc.sampling.native import Batch, Ranking
from exactmc.sampling.samples import check_weights
from exactmc.schedule.forms import Keeps
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule
from exactmc.trace.drafts import over_the_models
from exactmc.trace.native import Arithmetic, Weighing
from exactmc.trace.recording import record
from exactmc.trace.steps import finish


class Objective:
    """What makes one model better than another: its costs if there are any, and else the formula's weights."""

    def __init__(self, formula: Formula, costs: Mapping[int, mpq] | None) -> None:
        if costs is None:
            check_weights(formula, "find the heaviest model")
        self.name = "weight" if costs is None else "cost"
        self.values: Mapping[int, mpq] = (formula.weights or {}) if costs is None else costs  # for both literals
        self.is_whole = formula.weights is None if costs is None else all(x.denominator == 1 for x in costs.values())

    def uneven_variables(self) -> list[int]:
        return [x for x in paced(self.values) if x > 0 and self.values[x] != self.values[-x]]

    def ranking(self, meter: Meter, circuit: Circuit, variables: Sequence[int], n: int) -> Ranking:
        if self.name == "weight":
            return Ranking(
                meter, Weighing(meter, circuit, whole_weights(self.values, variables), Arithmetic.HEAVIEST), n
            )
        scale = lcm(*{cost.denominator for cost in self.values.values()}, 1)
        whole = {literal: (scale * cost).numerator for literal, cost in paced(self.values.items(), hashed=True)}
        pairs = ((whole.get(variable, 0), whole.get(-variable, 0)) for variable in variables)
        return Ranking(meter, Weighing(meter, circuit, pairs, Arithmetic.CHEAPEST), n)

    def value_of(self, model: Iterable[int]) -> mpz | mpq:
        """An mpz without weights, or if all costs are whole."""
        values = [self.values[literal] for literal in model if literal in self.values]
        value = mpq(product(values) if self.name == "weight" else sum(values))
        return value.numerator if self.is_whole else value

    def with_values(self, found: Iterable[Batch]) -> Iterator[tuple[mpz | mpq, list[int]]]:
        return ((self.value_of(model), model) for batch in found for model in paced(batch.lists()))


def best_models(formula: Formula, objective: Objective, n: int, options: Options, monitor: Monitor) -> Iterator[Batch]:
    """Weights do not change which lane suits a formula, so it is counted without them, in short numbers."""
    if not n or not (uneven := objective.uneven_variables()):  # then all models are as good
        return limited(all_models(formula, options, monitor), n)
    with closing(Schedule(unweighted(formula), options, monitor, Keeps.MODELS, uneven)) as schedule:
        if not schedule.solve().satisfiable:
            return iter(())
        form, circuit, variables = finish(record(schedule, partial(over_the_models, uneven)))
    monitor.enter("ranking models")
    return batches(walks(objective.ranking(monitor.meter, circuit, variables, n), form), formula, n, MOST_MODELS)
