"""What a lane counts, and how: a form of the formula, and a strategy on it."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpz

from exactmc.order.native import Decomposition, Graph, min_fill
from exactmc.schedule.facts import Kind, Shape
from exactmc.schedule.policy import WORTH_A_RESTART
from exactmc.simplifier.lift import Lift, Question
from exactmc.simplifier.native import Problem, subtract_long_clauses, subtract_unused_gates

Weights = dict[int, tuple[mpz, mpz]]

# The styles of counting. Checkpoints hold these names.
GUIDED = "guided"  # a search that branches by depth in a decomposition
ADVISED = "advised"  # one that branches by DLCP and conflict activity, leaning towards a decomposition's top
DLCP = "dlcp"  # one that branches by DLCP more than by conflict activity
ACTIVE = "active"  # one that branches by conflict activity more than by DLCP
PROBING = "probing"  # one that probes many variables before each decision
TABLES = "tables"  # joins along a decomposition
SETS = "sets"  # joins along a decomposition, of tables whose rows are sets
HIDDEN_FIRST = "hidden-first"  # the same, in an order that forgets hidden variables before shown ones
ENUMERATION = "enumeration"  # of the support's assignments
COVERS = "covers"  # backtracking on bit sets
CASES = "cases"  # a whole schedule for each value of one variable
COMPONENTS = "components"  # a whole schedule for each component
SEARCHES = (GUIDED, ADVISED, DLCP, ACTIVE, PROBING)  # only these take a user's assumptions
WITH_A_TREE = (GUIDED, ADVISED, TABLES, SETS)
# Fixing a variable seldom halves a diagram or a simplification, so cubes would multiply the work of these.
INDIVISIBLE = (SETS, HIDDEN_FIRST, CASES, COMPONENTS)

KINDS = {
    GUIDED: Kind.GUIDED_SEARCH,
    ADVISED: Kind.GUIDED_SEARCH,
    DLCP: Kind.FREE_SEARCH,
    ACTIVE: Kind.FREE_SEARCH,
    PROBING: Kind.PROBING_SEARCH,
    TABLES: Kind.TABLES,
    SETS: Kind.SETS,
    HIDDEN_FIRST: Kind.HIDDEN_FIRST,
    ENUMERATION: Kind.ENUMERATION,
    CASES: Kind.CASES,
    COVERS: Kind.COVERS,
    COMPONENTS: Kind.COMPONENTS,
}


class Form:
    """A problem whose count gives the formula's.

    A signed form has that count by inclusion and exclusion, so it does not have the formula's models. A worker's form
    has no lift, since only the coordinator needs the user's count.
    """

    def __init__(self, problem: Problem, weights: Weights, lift: Lift | None = None, is_signed: bool = False) -> None:
        self.problem = problem
        self.weights = weights
        self.lift = lift
        self.is_signed = is_signed
        self.gate_weights: dict[int, mpz] = {}  # by literal: the true weights of those that a signed form has changed
        self.num_support, self.num_hidden = problem.num_support, problem.num_hidden

    def ask(self, assumptions: Sequence[int]) -> Question | None:
        """None if this form cannot take the assumptions. A signed one could not tell whether they leave a model."""
        assert self.lift is not None
        if self.problem.is_completed and not (self.lift.show or frozenset()).issuperset(map(abs, assumptions)):
            return None  # its hidden variables no longer take all the values that they could
        if assumptions and self.lift.record.factor > 1:
            return None  # they would break the symmetry
        question = self.lift.ask(assumptions)
        return None if question is None or (self.is_signed and question.literals) else question

    def shape(self, tree: Decomposition) -> Shape:
        return Shape(self.problem.cnf.num_vars, tree.width, tree.cost, self.num_support, self.num_hidden)

    def hidden_first(self, graph: Graph, budget: int) -> Decomposition:
        """The shown neighbours of a connected hidden part then share a bag, which is what they are to a count."""
        last = [variable - 1 for variable in {*self.problem.variables(), *self.weights}]
        return Decomposition(graph, min_fill(graph, budget, last=last))


def signed_forms(form: Form, lengths: Sequence[int]) -> Iterator[Form]:
    """With the weighted gates that nothing uses subtracted, and then also with each choice of long clauses."""
    uneven = [variable for variable, (positive, negative) in form.weights.items() if positive != negative]
    base, outputs = subtract_unused_gates(form.problem, uneven) if uneven and lengths else (form.problem, [])
    weights, sizes = dict(form.weights), set() if outputs else {base.cnf.num_vars}
    for output in outputs:
        positive, negative = weights[abs(output)]
        weights[abs(output)] = (positive - negative, negative) if output > 0 else (positive, negative - positive)
    choices = [(shortest, False) for shortest in lengths] + [(shortest, True) for shortest in lengths[-1:]]
    for problem in itertools.chain([base], (subtract_long_clauses(base, *choice) for choice in choices)):
        if problem.cnf.num_vars not in sizes:
            sizes.add(problem.cnf.num_vars)
            signs = dict.fromkeys(range(base.cnf.num_vars + 1, problem.cnf.num_vars + 1), (mpz(-1), mpz(1)))
            signed = Form(problem, weights | signs, form.lift, is_signed=True)
            signed.gate_weights = {output: form.weights[abs(output)][output < 0] for output in outputs}
            yield signed


class Strategy(NamedTuple):
    form: Form
    style: str
    tree: Decomposition | None = None

    def __str__(self) -> str:
        width = "" if self.tree is None else f" at width {self.tree.width}"
        form = ", signed" if self.form.is_signed else ", completed" if self.form.problem.is_completed else ""
        return f"{self.style}{width}{form}"

    @property
    def kind(self) -> Kind:
        return KINDS[self.style]

    def stands_for(self, other: "Strategy") -> bool:
        """Whether a lane that follows this strategy should go on when the other is asked for.

        Tables lose all their work when they start again, so they change only to a much better decomposition.
        """
        if self.style == other.style == TABLES and self.form is other.form and self.tree and other.tree:
            return other.tree.cost > self.tree.cost - WORTH_A_RESTART
        return self == other
