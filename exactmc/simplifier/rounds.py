"""Which techniques run, in what order, and for how long. A budget is in ticks, for each technique."""

from collections.abc import Callable, Sequence
from functools import partial

from exactmc.simplifier.backbone import backbone
from exactmc.simplifier.cycles import merge_cycles
from exactmc.simplifier.eliminate import drop_unused_gates, eliminate
from exactmc.simplifier.probe import probe
from exactmc.simplifier.problem import Problem
from exactmc.simplifier.redundant import remove_clauses, remove_literals
from exactmc.simplifier.subsume import subsume
from exactmc.simplifier.support import find_support
from exactmc.simplifier.vivify import vivify

Technique = Callable[[Problem, int], None]

_MAX_REPEATS = 6
_GROWTH = 8  # the clauses that one elimination may add, in the deep rounds
_WORTH_REPEATING = 0.95  # a pass must leave less than this share of the size


def size(problem: Problem) -> int:
    return problem.cnf.num_literals + 10 * problem.cnf.num_vars


def _repeat(problem: Problem, techniques: Sequence[tuple[Technique, int]]) -> bool:
    """While it pays. Returns whether a budget cut the last pass short."""
    meter = problem.meter
    for _ in range(_MAX_REPEATS):
        before, cut_short = size(problem), False
        for technique, budget in techniques:
            deadline = meter.ticks + budget
            if problem.cnf.num_vars:
                technique(problem, budget)
            cut_short |= meter.ticks >= deadline
        if size(problem) >= _WORTH_REPEATING * before:
            break
    return cut_short


def simplify_lightly(problem: Problem, budget: int, keep_models: bool) -> None:
    """Without the oracle. With `keep_models` no variable is eliminated, so the result is equivalent."""
    techniques: list[tuple[Technique, int]] = [(merge_cycles, budget)]
    techniques += [] if keep_models else [(drop_unused_gates, 4 * budget)]
    techniques += [(subsume, budget), (probe, budget // 4)]
    techniques += [] if keep_models else [(eliminate, 4 * budget), (subsume, budget)]
    _repeat(problem, [*techniques, (vivify, budget // 4)])


def simplify_deeply(problem: Problem, budget: int, keep_models: bool) -> bool:
    """With the oracle. With `keep_models` this is the paper's PreLite. Returns whether more ticks might gain more."""
    techniques: list[tuple[Technique, int]] = [(merge_cycles, budget), (probe, budget // 4), (backbone, budget)]
    techniques += [(subsume, budget), (vivify, budget)]
    if not keep_models:
        wider = partial(eliminate, growth=_GROWTH)
        techniques += [
            (find_support, budget),
            (eliminate, budget),
            (subsume, budget),
            (wider, budget),
            (subsume, budget),
        ]
    return _repeat(
        problem, [*techniques, (remove_literals, budget // 2), (subsume, budget), (remove_clauses, budget // 2)]
    )
