"""Finds the marginals by whichever of two ways ends first.

One count of a form that keeps every shown variable gives them all. But elimination is what makes some formulas easy,
above all circuits. For those, the usual form gives the variables that it keeps, and each other one takes a count.
"""

from collections.abc import Generator
from contextlib import closing
from typing import Any

from exactmc.base.options import Options
from exactmc.formula import Formula, assuming, shown_variables
from exactmc.marginals.passes import backward_pass
from exactmc.schedule import policy
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule, answer_to


def find_marginals(formula: Formula, options: Options, monitor: Monitor) -> tuple[Any, dict[int, Any]]:
    """The count, and the marginal of each shown variable in rising order."""
    variables, meter = shown_variables(formula), monitor.meter
    found: dict[int, Any] = {}  # with the count itself under 0
    one_count, many_counts = (
        Schedule(formula, options, monitor, keep_shown=True),
        _by_many_counts(formula, options, monitor, found),
    )
    one_ticks = many_ticks = 0
    expected, has_counted = 0.0, False
    with closing(one_count), closing(many_counts):
        while len(found) <= len(variables):
            before, ticks = meter.ticks, policy.marginals_turn(one_ticks, many_ticks, expected, options.tuning)
            if ticks > 0 and not has_counted:
                if has_counted := bool(one_count.attempt((), ticks)):
                    found |= _after_a_count(one_count)
                one_ticks += meter.ticks - before
            else:
                expected = next(many_counts, 0)
                many_ticks += meter.ticks - before
    return found[0], {variable: found[variable] for variable in variables}


def _after_a_count(schedule: Schedule) -> dict[int, Any]:
    variables, answer = shown_variables(schedule.formula), schedule.solve()
    marginals = backward_pass(schedule, variables) if answer.satisfiable else dict.fromkeys(variables, answer.count)
    return marginals | {0: answer.count}


def _by_many_counts(
    formula: Formula, options: Options, monitor: Monitor, found: dict[int, Any]
) -> Generator[float, None, None]:
    """Fills `found`. At each pause it gives the ticks that it expects to take in all, or 0 if it cannot tell."""
    with closing(Schedule(formula, options, monitor)) as usual:
        usual.keep_all_models()
        while not (total := usual.attempt((), options.tuning.first_budget)):
            yield 0
        assert usual.plan is not None
        lift = usual.plan.lift
        found |= _after_a_count(usual)
    classes: dict[tuple[int, int], list[int]] = {}  # of equivalent literals
    for variable in shown_variables(formula):
        if variable not in found:
            fate, image = lift.resolve(variable)
            classes.setdefault((fate, abs(image)), []).append(variable if image > 0 else -variable)
    spent = 0
    for done, literals in enumerate(classes.values()):
        with closing(Schedule(assuming(formula, literals[:1]), options, monitor)) as fresh:
            answer = None
            while not answer:
                yield spent * len(classes) / done if done else 0
                before = monitor.meter.ticks
                answer = fresh.attempt((), options.tuning.first_budget)
                spent += monitor.meter.ticks - before
        monitor.retired["marginal_counts"] += 1
        for literal in literals:
            value = answer.count if literal > 0 else total.count - answer.count
            found[abs(literal)] = answer_to(formula, True, value).count
