"""The heaviest models, or the cheapest."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

from gmpy2 import lcm, mpq, mpz

from exactmc.base.lazy import lazy
from exactmc.base.limits import paced
from exactmc.base.native import Circuit, Meter
from exactmc.base.options import Options
from exactmc.formula import Formula, unweighted
from exactmc.formula.weights import product, whole_weights
from exactmc.sampling.batches import MOST_MODELS, as_lists, batches, limited, walks
from exactmc.sampling.cores import cheapest_by_cores
from exactmc.sampling.listing import all_models
from exactmc.sampling.native import Ranking
from exactmc.sampling.samples import check_weights
from exactmc.schedule.forms import Form, Keeps
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule
from exactmc.trace.drafts import over_the_models
from exactmc.trace.native import Arithmetic, Weighing
from exactmc.trace.recording import trace_of
from exactmc.trace.steps import Steps, finish, race

Models = Iterable[list[int]]

# The cores run alone for this many first budgets, which is about what a count spends before its first decision.
_CORES_START = 2


class Objective:
    """What makes one model better than another: its costs if there are any, and else the formula's weights."""

    def __init__(self, formula: Formula, costs: Mapping[int, mpq] | None) -> None:
        if costs is None:
            check_weights(formula, "find the heaviest model")
        self.name = "weight" if costs is None else "cost"
        self.values: Mapping[int, mpq] = (formula.weights or {}) if costs is None else costs  # for both literals
        self.is_whole = formula.weights is None if costs is None else all(x.denominator == 1 for x in costs.values())

    @lazy
    def uneven(self) -> list[int]:
        return [x for x in paced(self.values) if x > 0 and self.values[x] != self.values[-x]]

    @lazy
    def whole_costs(self) -> dict[int, int]:
        scale = lcm(*{cost.denominator for cost in self.values.values()}, 1)
        return {literal: int(scale * cost) for literal, cost in paced(self.values.items(), hashed=True)}

    def ranked(
        self, meter: Meter, circuit: Circuit, variables: Sequence[int], n: int, origin: Form | Formula
    ) -> Models:
        """The best of a circuit's models. `origin` is as for `walks`."""
        if self.name == "weight":
            weighing = Weighing(meter, circuit, whole_weights(self.values, variables), Arithmetic.HEAVIEST)
        else:
            pairs = ((self.whole_costs.get(variable, 0), self.whole_costs.get(-variable, 0)) for variable in variables)
            weighing = Weighing(meter, circuit, pairs, Arithmetic.CHEAPEST)
        formula = origin.setting.formula if isinstance(origin, Form) else origin
        return as_lists(batches(walks(Ranking(meter, weighing, n), origin), formula, n, MOST_MODELS))

    def value_of(self, model: Iterable[int]) -> mpz | mpq:
        """An mpz without weights, or if all costs are whole."""
        values = [self.values[literal] for literal in model if literal in self.values]
        value = mpq(product(values) if self.name == "weight" else sum(values))
        return value.numerator if self.is_whole else value

    def with_values(self, models: Models) -> Iterator[tuple[mpz | mpq, list[int]]]:
        return ((self.value_of(model), model) for model in paced(models))


def _from_a_trace(formula: Formula, objective: Objective, n: int, options: Options, monitor: Monitor) -> Steps[Models]:
    """Weights do not change which lane suits a formula, so it is counted without them, in short numbers."""
    schedule = Schedule(unweighted(formula), options, monitor, Keeps.MODELS, objective.uneven)
    if not (trace := (yield from trace_of(schedule, partial(over_the_models, objective.uneven)))):
        return []
    monitor.enter("ranking models")
    return objective.ranked(monitor.meter, trace.circuit, trace.variables, n, trace.form)


def best_models(formula: Formula, objective: Objective, n: int, options: Options, monitor: Monitor) -> Models:
    """Under costs, cores often find them where no count ends, and the trace where the cores are too many."""
    if not n or not objective.uneven:  # then all models are as good
        return as_lists(limited(all_models(formula, options, monitor), n))
    traced = _from_a_trace(formula, objective, n, options, monitor)
    if objective.name == "weight":
        return finish(traced)
    monitor.enter("looking for cores")
    by_cores = cheapest_by_cores(formula, objective.whole_costs, n, monitor.meter, options.tuning)
    return race(traced, by_cores, monitor.meter, head_start=-_CORES_START * options.tuning.first_budget)
