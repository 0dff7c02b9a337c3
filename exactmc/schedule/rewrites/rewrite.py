"""The interface of a rewrite, and the form that they all start from."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from exactmc.formula import literals_of
from exactmc.schedule.forms import MAIN, WRITTEN, Form, Keeps, Setting
from exactmc.simplifier import native
from exactmc.simplifier.lift import unevenly_weighted
from exactmc.simplifier.native import Problem
from exactmc.simplifier.passes import size

# A technique of the deep simplifier gets one part in this many of the budget. About ten of them run.
TECHNIQUE_SHARE = 3
# Ordering gets one part in this many of the budget: decompositions improve slowly after the first few.
ORDER_SHARE = 8
# After a round with little gain, a rewrite's share of the budget is multiplied by this, which about cancels the
# budget's growth.
_WANING = 0.35
# A try with fewer ticks, as in a child schedule's first rounds, is too short to judge a rewrite by.
_FAIR_TRY = 20_000_000
# To add a variable, a problem needs a record of all the user's. It does without if more than this many are in no
# clause, so that such variables go on costing nothing.
_MOST_UNUSED = 1_000_000


def as_written(setting: Setting, needs: Keeps, kept: Iterable[int]) -> Form:
    """The user's formula as the first form.

    Large at-most-one groups become trees, and what follows by the pigeonhole principle is added. No rewrite will
    eliminate a variable in `kept`.
    """
    formula, options, meter = setting.formula, setting.options, setting.monitor.meter
    literals, tuning = literals_of(formula), options.tuning
    can_grow = options.preprocess and Keeps.VARIABLES not in needs and formula.num_vars <= len(literals) + _MOST_UNUSED
    frozen = itertools.chain(unevenly_weighted(formula), kept)
    problem = Problem(meter, literals, formula.show, frozen, formula.num_vars * can_grow)
    native.compress_groups(problem, tuning.least_group, tuning.ticks_per_literal * size(problem) + tuning.first_budget)
    budget = max(tuning.first_budget, tuning.ticks_per_literal * size(problem))
    if options.preprocess:
        native.fill_pigeonholes(problem, tuning.least_holes, budget // 2)
    return Form(setting, problem, Keeps.ALL, budget)


class Turn(NamedTuple):
    """What a rewrite is given."""

    forms: Mapping[str, Form]
    budget: int  # the round's
    credit: float  # the ticks that it may take in all
    watcher: Callable[[Form], None] | None = None  # wants to see a form that is still being simplified


class Outcome(NamedTuple):
    forms: Mapping[str, Form | None] = {}  # by name; None takes one away
    could_go_on: bool = False  # more ticks might gain more
    has_gained: bool = False


class Rewrite(ABC):
    source = WRITTEN  # the name of the form that it starts from
    keeps: Keeps
    first_round = 2
    changes_the_main_form = True  # else it only adds one beside it
    least_effort = 1 / 32  # where its share stops waning, so that a long run still simplifies more than a short one

    def __init__(self, setting: Setting, needs: Keeps) -> None:
        self.setting, self.tuning, self.needs = setting, setting.options.tuning, needs
        self.effort = 1.0  # its share of the budget; 0 once it has nothing more to do
        self.known: list[Form] = []  # the source that it has worked on, and what it made of that

    @abstractmethod
    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        """Make new forms from the source.

        It must change only its own state, and only at its end, so that an interrupt does no harm.
        """

    def is_due(self, source: Form, turn: Turn) -> bool:
        return True

    def take_turn(self, turn: Turn) -> Mapping[str, Form | None]:
        """Apply it if it is due.

        Its share of the budget falls in each round with little gain, and is restored by a gain or a new source.
        """
        source = turn.forms.get(self.source)
        effort = self.effort if source in self.known else 1
        if source is None or not effort or not self.is_due(source, turn):
            return {}
        outcome = self.apply(source, int(effort * turn.budget), turn)
        waning = _WANING if turn.budget >= _FAIR_TRY else 1
        self.effort = 1 if outcome.has_gained else max(effort * waning, self.least_effort) * outcome.could_go_on
        self.known = [source, *filter(None, [outcome.forms.get(self.source)])]
        return outcome.forms

    def form(self, source: Form, problem: Problem, budget: int, label: str = "") -> Form:
        return Form(self.setting, problem, source.keeps & self.keeps, budget, label or source.label)


class EarlyRewrite(Rewrite):
    """One that adds a form with new variables, from the formula as it was written."""

    changes_the_main_form = False

    def is_due(self, source: Form, turn: Turn) -> bool:
        """The more of the formula the simplifier has removed, the longer it waits."""
        main = turn.forms[MAIN]
        is_affordable = turn.budget * main.size >= self.tuning.ticks_per_literal * source.size**2
        return source.whole.can_grow and is_affordable and not (main.is_easy() and 2**main.cost < turn.budget)
