"""Which techniques run, in what order, and for how long. A budget is in ticks, for each technique."""

from collections.abc import Callable, Sequence
from functools import partial

from exactmc.simplify.backbone import backbone
from exactmc.simplify.cycles import merge_cycles
from exactmc.simplify.eliminate import drop_unused_gates, eliminate
from exactmc.simplify.probe import probe
from exactmc.simplify.problem import Problem
from exactmc.simplify.redundant import remove_clauses, remove_literals
from exactmc.simplify.subsume import subsume
from exactmc.simplify.support import find_support
from exactmc.simplify.vivify import vivify

Technique = Callable[[Problem, int], None]

_MAX_REPEATS = 6
_WORTH_REPEATING = 0.95  # a pass must leave less than this share of the size


def size(problem: Problem) -> int:
    return problem.cnf.num_literals + 10 * problem.cnf.num_vars


def _repeat(problem: Problem, techniques: Sequence[Technique], budget: int) -> None:
    for _ in range(_MAX_REPEATS):
        before = size(problem)
        for technique in techniques:
            if problem.cnf.num_vars:
                technique(problem, budget)
        if size(problem) >= _WORTH_REPEATING * before:
            return


def simplify_lightly(problem: Problem, budget: int, keep_models: bool) -> None:
    """Without the oracle. With `keep_models` no variable is eliminated, so the result is equivalent."""
    if keep_models:
        _repeat(problem, [merge_cycles, subsume, probe, vivify], budget)
    else:
        _repeat(problem, [merge_cycles, drop_unused_gates, subsume, probe, eliminate, subsume, vivify], budget)


def simplify_deeply(problem: Problem, budget: int, keep_models: bool) -> None:
    """With the oracle. With `keep_models` this is the paper's PreLite."""
    if keep_models:
        _repeat(problem, [backbone, subsume, vivify, remove_literals, subsume, remove_clauses], budget)
        return
    wider = partial(eliminate, growth=8)
    techniques = [backbone, subsume, find_support, eliminate, subsume, wider, subsume, vivify]
    _repeat(problem, [*techniques, remove_literals, subsume, remove_clauses], budget)
