"""PreLite: the simplification that keeps every model, written back in the user's variables."""

import itertools
from collections.abc import Iterable, Iterator

from exactmc.base.limits import paced, require
from exactmc.base.native import Meter
from exactmc.formula import Formula, literals_of, with_clauses
from exactmc.simplifier.native import Fate, Problem
from exactmc.simplifier.passes import simplify_deeply, simplify_lightly

# Each technique gets these ticks, about a third of a second, so that `simplify` ends soon on any formula.
_BUDGET = 100_000_000


def prelite(formula: Formula, meter: Meter) -> Formula:
    """Of the clauses. XORs and bounds stay as they are."""
    problem = Problem(meter, literals_of(formula))
    simplify_lightly(problem, _BUDGET, keep_models=True)
    simplify_deeply(problem, _BUDGET, keep_models=True)
    if problem.unsatisfiable:
        return with_clauses(formula, [[]])
    users, units, equivalences = removed_facts(problem, range(1, formula.num_vars + 1))

    def clauses() -> Iterator[Iterable[int]]:
        yield from ([literal] for literal in units)
        yield from (clause for x, other in equivalences for clause in ([-x, other], [x, -other]))
        require(8 * (problem.cnf.num_literals + problem.cnf.num_clauses))
        literals = iter(memoryview(problem.cnf.packed()).cast("i"))
        for _ in range(problem.cnf.num_clauses):
            yield (users[x - 1] if x > 0 else -users[-x - 1] for x in itertools.takewhile(bool, literals))

    return with_clauses(formula, clauses())


def removed_facts(problem: Problem, variables: Iterable[int]) -> tuple[list[int], list[int], list[tuple[int, int]]]:
    """What became of these rising variables of the user's, none of which was eliminated.

    For each variable of the problem, the user's literal that it stands for, or 0; the units; the prime equivalences.
    """
    require(8 * problem.cnf.num_vars)
    users, units, equivalences = [0] * problem.cnf.num_vars, [], []
    heads: dict[tuple[Fate, int], int] = {}
    for variable in paced(itertools.takewhile(problem.record.num_vars.__ge__, variables), hashed=True):
        fate, image = problem.record.resolve(variable)
        literal = variable if image > 0 else -variable
        if fate == Fate.FIXED:
            units.append(literal)
        elif (head := heads.setdefault((fate, abs(image)), literal)) != literal:
            equivalences.append((head, literal) if head > 0 else (-head, -literal))
        elif fate == Fate.KEPT:
            users[abs(image) - 1] = literal
    return users, units, equivalences
