"""The problems that a schedule begins with: the formula as it is, lightly simplified, and perhaps completed."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from exactmc.base.native import Meter
from exactmc.base.options import Options
from exactmc.formula import Formula, literals_of
from exactmc.schedule import policy
from exactmc.simplifier.lift import unevenly_weighted
from exactmc.simplifier.native import Problem, complete_definitions, compress_groups, fill_pigeonholes, merge_cycles
from exactmc.simplifier.passes import simplify_lightly, size

# To add a variable, a problem needs a record of all the user's. It does without if more than this many are in no
# clause, so that such variables go on costing nothing.
_MOST_UNUSED = 1_000_000


class FirstProblems(NamedTuple):
    main: Problem  # to be simplified further
    side: Problem | None  # to be counted beside it
    original: Problem | None  # before any elimination, which can widen a formula
    budget: int


def first_problems(
    formula: Formula, options: Options, meter: Meter, keep_models: bool, kept: Iterable[int]
) -> FirstProblems:
    literals, tuning = literals_of(formula), options.tuning
    can_grow = options.preprocess and not keep_models and formula.num_vars <= len(literals) + _MOST_UNUSED
    frozen = itertools.chain(unevenly_weighted(formula), kept)
    problem = Problem(meter, literals, formula.show, frozen, formula.num_vars * can_grow)
    compress_groups(problem, tuning.least_group, tuning.ticks_per_literal * size(problem) + tuning.first_budget)
    budget = max(tuning.first_budget, tuning.ticks_per_literal * size(problem))
    if options.preprocess:
        fill_pigeonholes(problem, tuning.least_holes, budget // 2)
    original = problem.copy() if options.preprocess and not keep_models else None
    if options.preprocess:
        simplify_lightly(problem, budget // 2, keep_models)
    # Definitions are simplest as they were written, but elimination may clear away what stands between them.
    for source in (original, problem) if original and can_grow and tuning.completion and problem.num_hidden else ():
        completed = source.copy()
        merge_cycles(completed, budget)
        before = completed.num_hidden
        complete_definitions(completed)
        if completed.is_completed and policy.is_worth_completing(before, completed.num_hidden):
            simplify_lightly(completed, budget // 2, keep_models=False)
            if not completed.num_hidden:
                return FirstProblems(completed, problem, original, budget)
            if policy.is_worth_completing(problem.num_hidden, completed.num_hidden):
                return FirstProblems(problem, completed, original, budget)
    return FirstProblems(problem, None, original, budget)
