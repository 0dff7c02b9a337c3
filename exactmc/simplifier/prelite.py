"""PreLite: the simplification that keeps every model, written back in the user's variables."""

from exactmc.base.native import Meter
from exactmc.formula import Formula, literals_of, with_clauses
from exactmc.simplifier.native import Fate, Problem
from exactmc.simplifier.passes import simplify_deeply, simplify_lightly

# Each technique gets these ticks, about a third of a second, so that `simplify` ends soon on any formula.
_BUDGET = 100_000_000


def prelite(formula: Formula, meter: Meter) -> Formula:
    problem = Problem(meter, literals_of(formula))
    simplify_lightly(problem, _BUDGET, keep_models=True)
    simplify_deeply(problem, _BUDGET, keep_models=True)
    if problem.unsatisfiable:
        return with_clauses(formula, [[]])
    users = problem.user_variables()
    units, equivalences = removed_facts(problem)
    clauses = [[literal] for literal in units]
    clauses += [clause for x, other in equivalences for clause in ([-x, other], [x, -other])]
    clauses += [[users[x - 1] if x > 0 else -users[-x - 1] for x in clause] for clause in problem.cnf.clauses()]
    return with_clauses(formula, clauses)


def removed_facts(problem: Problem) -> tuple[list[int], list[tuple[int, int]]]:
    """The units and the prime equivalences that were taken out of a problem, in which nothing was eliminated."""
    users = problem.user_variables()
    units, equivalences = [], []
    for variable in range(1, problem.record.num_vars + 1):
        fate, image = problem.record.resolve(variable)
        literal = variable if image > 0 else -variable
        if fate == Fate.FIXED:
            units.append(literal)
        elif (head := users[abs(image) - 1] if fate == Fate.KEPT else abs(image)) != variable:
            equivalences.append((head, literal))
    return units, equivalences
