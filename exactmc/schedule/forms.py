"""What a lane counts: a form of the formula, with the way back to the user's count and its decompositions.

Forms have names. `WRITTEN` is the formula before any elimination, which only rewrites read. `MAIN` is the one that is
simplified further and further. Lanes count that one and all others side by side.
"""

from collections.abc import Callable, Sequence
from enum import Flag, auto
from typing import Any, NamedTuple, TypeVar

from gmpy2 import mpz

from exactmc.base.lazy import lazy
from exactmc.base.options import Options
from exactmc.circuits.native import Netlist, small_circuit
from exactmc.formula import Formula, assuming, with_packed
from exactmc.order.native import Decomposition, min_fill
from exactmc.order.portfolio import Portfolio
from exactmc.schedule.monitor import Monitor
from exactmc.simplifier.lift import Lift, Question
from exactmc.simplifier.native import Problem, into_parts, split_long_clauses
from exactmc.simplifier.passes import size

T = TypeVar("T")
Weights = dict[int, tuple[Any, Any]]  # by variable, for its positive and its negative literal: whole numbers or symbols

WRITTEN, MAIN, ORIGINAL, NARROW = "written", "main", "original", "narrow"
SUMMED, SUBTRACTED, SIGNED = "summed", "subtracted", "signed"

# A form with less than this share of another's size is clearly smaller, and so is one with the second share of its
# support or its hidden variables, since a search's cost is exponential in those.
CLEAR_GAIN = 0.95
_SUPPORT_GAIN = 0.8
# A form with more variables than another is counted beside it if its decomposition costs at most this share. Within
# reach of tables, a cost that is lower by the second figure is enough.
_MUCH_NARROWER = 0.75
_NARROWER_BY = 4
# A form is *long* if it has this many variables for each row of its widest table, as a chain has. Dynamic programming
# is then sure to be fast.
_LONG = 1000
# Covers take up to this many variables. A state then has about a hundred words, and the masks fit a large cache.
_COVER_VARS = 2500
# A component with fewer variables adds little to any lane's work.
_LARGE_PART_VARS = 16


class Keeps(Flag):
    """What a rewrite or a lane keeps besides the count. A question says which of these it needs."""

    COUNT = 0
    MODELS = auto()  # over the shown variables, or a way back to each of them
    ASSUMPTIONS = auto()  # on the shown variables that are left
    HIDDEN_VALUES = auto()  # hidden variables take all the values that they could, so they can be assumed too
    VARIABLES = auto()  # none is eliminated
    MARGINALS = auto()  # a backward pass over the trace gives them
    DECISIONS = auto()  # the count is made of decisions and kernels, as the paper's diagrams are
    ALL = MODELS | ASSUMPTIONS | HIDDEN_VALUES | VARIABLES | MARGINALS | DECISIONS


class Setting(NamedTuple):
    """What all forms of one schedule share."""

    formula: Formula
    options: Options
    monitor: Monitor


class Form:
    """A problem whose count gives the formula's. All that takes time to find is found when it is first asked for."""

    def __init__(self, setting: Setting, whole: Problem, keeps: Keeps, budget: int, label: str = "") -> None:
        self.setting, self.tuning = setting, setting.options.tuning
        self.whole = whole  # for further rewrites; lanes count `problem`
        self.keeps = keeps
        self.budget = budget  # for its first decomposition
        self.label = label
        self.size = size(whole)
        self.num_support, self.num_hidden = whole.num_support, whole.num_hidden
        self.gate_weights: dict[int, mpz] = {}  # by literal: the true weights of those that a signed form has changed
        self.improved_with = 0  # ticks
        self.found_model: list[int] | None = None
        self.needs_to_be_narrower = Keeps.VARIABLES in keeps  # than the main form, to rival it
        self.hint: list[int] | None = None  # an elimination order that it was written for
        self.has_simple_terms = False  # it is signed, and worth simplifying anew for each term
        self.facts: dict[Callable[[Form], Any], Any] = {}

    def once(self, find: Callable[["Form"], T]) -> T:
        """`find(self)`, computed once. Lanes keep their analyses of a form this way."""
        fact: T = self.facts[find] if find in self.facts else self.facts.setdefault(find, find(self))
        return fact

    @lazy
    def problem(self) -> Problem:
        return split_long_clauses(self.whole, self.tuning.longest_clause)

    @lazy
    def lift(self) -> Lift:
        return Lift(self.setting.formula, self.whole.record)

    @lazy
    def weights(self) -> Weights:
        return self.lift.weights

    @lazy
    def orders(self) -> Portfolio:
        self.setting.monitor.enter("ordering")
        return Portfolio(self.problem, self.budget, self.hint)

    @lazy
    def hidden_first(self) -> Decomposition:
        """A decomposition that eliminates all hidden variables first.

        The shown neighbours of a connected hidden part then share a bag, which reflects that the projection ties them
        together.
        """
        last = [variable - 1 for variable in {*self.problem.variables(), *self.weights}]
        return Decomposition(self.orders.graph, min_fill(self.orders.graph, 2 * self.budget, last=last))

    @lazy
    def is_dense(self) -> bool:
        cnf = self.whole.cnf
        return cnf.num_vars <= _COVER_VARS and cnf.num_binaries >= self.tuning.cover_density * cnf.num_vars

    @lazy
    def netlist(self) -> Netlist | None:
        """Its gates, if it is a circuit with few enough inputs to simulate."""
        return small_circuit(self.problem, self.tuning.simulated_inputs)

    @lazy
    def falls_apart(self) -> bool:
        """Whether it has several large components."""
        _, _, (_, *large) = into_parts(self.problem, _LARGE_PART_VARS)
        return len(large) > 1

    @property
    def num_vars(self) -> int:
        return self.problem.cnf.num_vars

    @property
    def width(self) -> int:
        return self.orders.best.width

    @property
    def cost(self) -> float:
        """The logarithm of the number of assignments of all bags."""
        return self.orders.best.cost

    def __str__(self) -> str:
        cnf = self.whole.cnf
        variables = f"{cnf.num_vars} variables, {self.num_support} in the support"
        return f"{variables}, {cnf.num_clauses} clauses, width {self.width}"

    def is_narrow(self, tree: Decomposition | None = None) -> bool:
        """Whether a decomposition is narrow enough to guide a search: the paper's crossover from DLCP to min-fill."""
        width = (tree or self.orders.best).width
        return width <= min(self.tuning.crossover_width, self.num_vars / self.tuning.crossover_share)

    def is_long(self, tree: Decomposition | None = None) -> bool:
        return self.num_vars >> (tree or self.orders.best).width > _LONG

    def is_easy(self) -> bool:
        """Whether a search along its decomposition is sure to be fast enough."""
        return self.cost <= self.tuning.sure_cost and self.is_narrow()

    def is_clearly_smaller(self, old: "Form") -> bool:
        fewer = self.num_support < _SUPPORT_GAIN * old.num_support or self.num_hidden < _SUPPORT_GAIN * old.num_hidden
        return fewer or self.size < CLEAR_GAIN * old.size or self.whole.record.factor > old.whole.record.factor

    def is_much_narrower(self, other: "Form") -> bool:
        return self.cost <= max(_MUCH_NARROWER * other.cost, min(self.tuning.sure_cost, other.cost - _NARROWER_BY))

    def rivals(self, main: "Form") -> bool:
        """Whether it is promising enough to be counted in all the ways in which the main form is."""
        return self is main or not self.needs_to_be_narrower or self.is_much_narrower(main)

    def improve(self, ticks: int) -> None:
        """Look for better decompositions, unless that has been done with as many ticks."""
        heuristic, monitor = self.setting.options.heuristic, self.setting.monitor
        if heuristic != "dlcp" and ticks > self.improved_with and self.orders.is_worth_improving(ticks):
            monitor.enter("ordering")
            self.orders.improve(ticks, heuristic == "auto", monitor.helpers)
            self.improved_with = ticks
            monitor.log(f"ordered{self.label}: width {self.width}")

    def model(self, ticks: int) -> list[int] | None:
        """The support's literals in a random model, if one can be found."""
        self.found_model = self.found_model or self.problem.random_model(ticks)
        return self.found_model

    def ask(self, assumptions: Sequence[int]) -> Question | None:
        """None if this form cannot take the assumptions."""
        show = self.lift.show
        needs = Keeps.ASSUMPTIONS if assumptions else Keeps.COUNT
        if show is not None and not show.issuperset(map(abs, assumptions)):
            needs |= Keeps.HIDDEN_VALUES
        return self.lift.ask(assumptions) if needs in self.keeps else None


class WeightedForm(Form):
    """One whose weights do not come from the formula: a signed form, or a part of a form on a worker."""

    def __init__(
        self, setting: Setting, problem: Problem, weights: Weights, keeps: Keeps, budget: int, label: str = ""
    ) -> None:
        super().__init__(setting, problem, keeps, budget, label)
        self.problem, self.weights = problem, weights


def part_form(problem: Problem, weights: Weights, options: Options, monitor: Monitor | None = None) -> Form:
    """A worker's form. It lacks the way back to the user's count, which only the coordinator needs."""
    monitor = monitor or Monitor()
    monitor.meter = problem.meter  # lanes read their ticks there
    budget = max(options.tuning.first_budget, options.tuning.ticks_per_literal * size(problem))
    return WeightedForm(Setting(Formula([]), options, monitor), problem, weights, Keeps.COUNT, budget)


def formula_of(problem: Problem, weights: Weights, units: Sequence[int] = ()) -> Formula:
    """A problem as a Formula, for a child schedule. Its defined variables are shown, which changes no count."""
    cnf, show = problem.cnf, problem.variables(defined=True) if problem.num_hidden else None
    by_literal = {sign * variable: pair[sign < 0] for variable, pair in weights.items() for sign in (1, -1)}
    empty = Formula([], cnf.num_vars, show=show, weights=by_literal or None)
    return assuming(with_packed(empty, cnf.packed(), cnf.num_clauses), units)


class Strategy(NamedTuple):
    """What one lane does: a style of counting on a form, perhaps along a decomposition."""

    form: Form
    style: str  # checkpoints hold these names
    tree: Decomposition | None = None

    def __str__(self) -> str:
        return self.style + ("" if self.tree is None else f" at width {self.tree.width}") + self.form.label
