"""Each shown variable's share of the count, as a float.

Weights make exact marginals long, and slow. So a trace that keeps every shown variable is weighed in floating point. It
takes turns with the exact marginals, which win where only elimination makes the formula easy.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

from gmpy2 import mpq

from exactmc.base.limits import paced
from exactmc.base.options import Options
from exactmc.errors import InputError
from exactmc.formula import Formula, is_complex, shown_variables, unweighted
from exactmc.formula.weights import whole_weights
from exactmc.marginals.race import find_marginals
from exactmc.schedule.forms import Keeps
from exactmc.schedule.monitor import Monitor
from exactmc.trace.drafts import over_the_models
from exactmc.trace.native import rounded_shares
from exactmc.trace.recording import keeping, trace_of
from exactmc.trace.steps import Steps, finish, race

Shares = dict[int, float]

# The trace in floating point has this many first budgets to begin with, and then as many ticks for each tick of the
# exact marginals, whose ticks leave out most of their arithmetic.
_LEAD = 4


def check_probabilities(formula: Formula) -> None:
    if is_complex(formula):
        raise InputError("there are no probabilities: the weights are complex")


def can_be_rounded(formula: Formula) -> bool:
    """Without negative weights nothing cancels, so the rounding errors stay small."""
    return formula.multiplier != 0 and all(weight >= 0 for weight in paced((formula.weights or {}).values()))


def labelled(variables: Sequence[int], shares: Sequence[float] | None) -> Shares:
    if shares is None:
        raise InputError("there are no probabilities: the count, with any assumptions, is 0")
    return dict(paced(zip(variables, shares, strict=True), hashed=True))


def from_marginals(total: Any, marginals: Mapping[int, Any]) -> Shares:
    @cache
    def rounded(marginal: Any) -> float:
        share = mpq(marginal) / total
        near = float(share) if abs(share) < 1e308 else math.inf if share > 0 else -math.inf
        if near in (0, 1) and share != near:
            return math.nextafter(near, math.inf if share > near else -math.inf)
        return near

    return labelled(list(marginals), list(map(rounded, paced(marginals.values()))) if total else None)


def _in_floating_point(formula: Formula, options: Options, monitor: Monitor) -> Steps[Shares]:
    variables = shown_variables(formula)
    schedule = keeping(variables, unweighted(formula), options, monitor, Keeps.MODELS)
    if not (trace := (yield from trace_of(schedule, partial(over_the_models, variables)))):
        return labelled(variables, None)
    shares = rounded_shares(monitor.meter, trace.circuit, whole_weights(formula.weights, trace.variables))
    monitor.count("rounded_passes")
    by_variable = labelled(trace.variables, shares)
    return {variable: by_variable[variable] for variable in paced(variables, hashed=True)}


def _exactly(formula: Formula, options: Options, monitor: Monitor) -> Steps[Shares]:
    return from_marginals(*(yield from find_marginals(formula, options, monitor)))


def find_probabilities(formula: Formula, options: Options, monitor: Monitor) -> Shares:
    check_probabilities(formula)
    exact = _exactly(formula, options, monitor)
    if not formula.weights or not can_be_rounded(formula):
        return finish(exact)
    rounded = _in_floating_point(formula, options, monitor)
    return race(rounded, exact, monitor.meter, _LEAD, _LEAD * options.tuning.first_budget)
