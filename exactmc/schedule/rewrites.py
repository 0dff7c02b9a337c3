"""The steps from one form of a formula to another, as one list. Each says what it keeps besides the count.

Forms have names. `WRITTEN` is the formula before any elimination, which only rewrites read. `MAIN` is the one that is
simplified further and further. Lanes count that one and all others side by side.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from gmpy2 import mpz

from exactmc.formula import literals_of
from exactmc.schedule.forms import CLEAR_GAIN, Form, Keeps, Setting, WeightedForm
from exactmc.simplifier import native
from exactmc.simplifier.lift import unevenly_weighted
from exactmc.simplifier.native import Problem
from exactmc.simplifier.passes import Finished, simplify_deeply, simplify_lightly, size

WRITTEN, MAIN, SIGNED = "written", "main", "signed"

# A technique of the deep simplifier gets one part in this many of the budget. About ten of them run.
_TECHNIQUE_SHARE = 3
# Ordering gets one part in this many of the budget: decompositions improve slowly after the first few.
ORDER_SHARE = 8
# A rewrite that gained little keeps this share of its effort. Budgets triple, so its ticks still grow.
_WANING = 0.35
# A try with fewer ticks, as in a child schedule's first rounds, is too short to judge a rewrite by.
_FAIR_TRY = 20_000_000
# A form that keeps more than this share of the size is not even ordered.
_SOME_GAIN = 0.995
# A completed form must lose this share of the hidden variables. Its new clauses hinder elimination.
_COMPLETION_GAIN = 0.5
# A form beside the main one is made once ordering has this many ticks for each unit of its size, as min-fill needs.
_ORDER_TICKS = 50
# To add a variable, a problem needs a record of all the user's. It does without if more than this many are in no
# clause, so that such variables go on costing nothing.
_MOST_UNUSED = 1_000_000


def as_written(setting: Setting, needs: Keeps, kept: Iterable[int]) -> Form:
    """With large at-most-one groups as trees, and what pigeonholes imply. No rewrite eliminates those in `kept`."""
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

    def __init__(self, setting: Setting, needs: Keeps) -> None:
        self.setting, self.tuning, self.needs = setting, setting.options.tuning, needs
        self.effort = 1.0  # its share of the budget; 0 once it has nothing more to do
        self.known: list[Form] = []  # the source that it has worked on, and what it made of that

    @abstractmethod
    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        """It changes nothing but its own state, and that only at its end, so that an interrupt does no harm."""

    def take_turn(self, turn: Turn) -> Mapping[str, Form | None]:
        """Its effort wanes while it gains little, and is whole again after a gain or on a new source."""
        source = turn.forms.get(self.source)
        effort = self.effort if source in self.known else 1
        if source is None or not effort:
            return {}
        outcome = self.apply(source, int(effort * turn.budget), turn)
        waning = _WANING if turn.budget >= _FAIR_TRY else 1
        self.effort = 1 if outcome.has_gained else effort * waning * outcome.could_go_on
        self.known = [source, *filter(None, [outcome.forms.get(self.source)])]
        return outcome.forms

    def form(self, source: Form, problem: Problem, budget: int, label: str = "") -> Form:
        return Form(self.setting, problem, source.keeps & self.keeps, budget, label or source.label)


class Symmetry(Rewrite):
    """Keeps one branch of each orbit. Under a narrow decomposition that would spare only the few bags near it."""

    keeps = Keeps.VARIABLES | Keeps.MODELS

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        main = turn.forms[MAIN]
        if not self.tuning.symmetry or main.whole.is_completed or (not self.known and main.is_narrow()):
            return Outcome()
        problem = source.whole.copy()
        native.merge_cycles(problem, ticks)
        was_cut_short = native.break_symmetry(problem, ticks // _TECHNIQUE_SHARE)
        if problem.record.factor == source.whole.record.factor:
            return Outcome({}, was_cut_short)
        self.setting.monitor.log(f"symmetry leaves one model in {problem.record.factor}")
        return Outcome({WRITTEN: self.form(source, problem, source.budget)}, was_cut_short, was_cut_short)


class Simplification(Rewrite):
    """Without the oracle. It eliminates variables unless the question needs them."""

    first_round = 1

    def __init__(self, setting: Setting, needs: Keeps) -> None:
        super().__init__(setting, needs)
        self.keeps = Keeps.ALL if Keeps.VARIABLES in needs else Keeps.ALL & ~Keeps.VARIABLES

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        problem = source.whole.copy()
        simplify_lightly(problem, source.budget // 2, Keeps.VARIABLES in self.keeps)
        return Outcome({MAIN: self.form(source, problem, turn.budget)})


class Completion(Rewrite):
    """Gives hidden variables with half a definition the other half. If none stays hidden, that is the main form."""

    keeps = Keeps.ALL & ~Keeps.HIDDEN_VALUES & ~Keeps.VARIABLES
    first_round = 1

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        main = turn.forms[MAIN]
        # Definitions are simplest as they were written, but elimination may clear away what stands between them.
        for start in (source, main) if self.tuning.completion and source.whole.can_grow and main.num_hidden else ():
            problem = start.whole.copy()
            native.merge_cycles(problem, ticks)
            before = problem.num_hidden
            native.complete_definitions(problem)
            if problem.is_completed and problem.num_hidden <= _COMPLETION_GAIN * before:
                simplify_lightly(problem, source.budget // 2, keep_models=False)
                completed = self.form(start, problem, turn.budget, ", completed")
                if not problem.num_hidden:
                    return Outcome({MAIN: completed, "projected": main})
                if problem.num_hidden <= _COMPLETION_GAIN * main.num_hidden:
                    return Outcome({"projected": completed})
        return Outcome()


class DeepSimplification(Simplification):
    """With the oracle. It goes on from its last result, even if that was not worth starting the lanes again."""

    source = MAIN
    first_round = 2
    latest: Form
    finished: Finished

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        if not self.setting.options.preprocess:
            return Outcome()

        def show(problem: Problem) -> None:
            if turn.watcher is not None:
                turn.watcher(self.form(start, problem, self.tuning.ticks_per_literal * size(problem)))

        start, finished = (self.latest, self.finished.copy()) if source in self.known else (source, {})
        problem, keeps_all, helpers = start.whole.copy(), Keeps.VARIABLES in self.keeps, self.setting.monitor.helpers
        ticks //= _TECHNIQUE_SHARE
        was_cut_short = simplify_deeply(problem, ticks, keeps_all, finished, show, turn.credit, helpers)
        self.latest, self.finished = self.form(start, problem, turn.budget), finished
        has_changed = self.latest.size < _SOME_GAIN * start.size or self.latest.is_clearly_smaller(source)
        has_gained = self.latest.size < CLEAR_GAIN * start.size
        return Outcome({MAIN: self.latest} if has_changed else {}, was_cut_short, has_gained)


class Original(Rewrite):
    """The formula without elimination, which can widen it and breaks up its layers and groups."""

    keeps = Keeps.ALL
    changes_the_main_form = False

    def take_turn(self, turn: Turn) -> Mapping[str, Form | None]:
        source = turn.forms.get(WRITTEN)
        is_affordable = source and (source.is_dense or turn.budget // ORDER_SHARE >= _ORDER_TICKS * source.size)
        return super().take_turn(turn) if is_affordable and Keeps.VARIABLES not in self.needs else {}

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        problem = source.whole.copy()
        native.merge_cycles(problem, ticks)
        original = self.form(source, problem, ticks // ORDER_SHARE, ", original")
        original.improve(ticks // ORDER_SHARE)
        return Outcome({"original": original})


class Chains(Rewrite):
    """Long clauses as chains of small gates, if tables can then take the form, as where words are compared."""

    source = "original"
    keeps = Keeps.ALL
    changes_the_main_form = False

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        turn.forms[MAIN].improve(ticks // ORDER_SHARE)
        least = min(source, turn.forms[MAIN], key=lambda form: form.cost)
        longest, most_links = self.tuning.longest_unchained, self.tuning.links_per_var * source.whole.cnf.num_vars
        found = []
        for by_number in () if least.is_easy() else (False, True):  # encoders often number a word bit by bit
            if problem := native.chain_long_clauses(source.whole, longest, most_links, by_number):
                found.append(self.form(source, problem, ticks // ORDER_SHARE, ", chained"))
                found[-1].improve(ticks // ORDER_SHARE)
        best = min(found, key=lambda form: form.cost, default=None)
        if best is None or best.width > self.tuning.table_width or not best.is_much_narrower(least):
            return Outcome()
        self.setting.monitor.count("chained_forms")
        return Outcome({"chained": best})


class SignedForm(WeightedForm):
    def __init__(self, source: Form, problem: Problem, outputs: list[int], budget: int) -> None:
        """`outputs` are those of the gates that were subtracted. The new variables stand for subtracted clauses."""
        added = range(source.num_vars + 1, problem.cnf.num_vars + 1)
        weights = source.weights | dict.fromkeys(added, (mpz(-1), mpz(1)))
        for output in outputs:
            positive, negative = weights[abs(output)]
            weights[abs(output)] = (positive - negative, negative) if output > 0 else (positive, negative - positive)
        super().__init__(source.setting, problem, weights, source.keeps & Signs.keeps, budget, ", signed")
        self.lift = source.lift
        self.gate_weights = {output: source.weights[abs(output)][output < 0] for output in outputs}


def signed_forms(source: Form, budget: int) -> Iterator[Form]:
    """With the weighted gates that nothing uses subtracted, and then also with each choice of long clauses."""
    lengths = source.tuning.subtracted_lengths
    uneven = [variable for variable, (positive, negative) in source.weights.items() if positive != negative]
    base, outputs = native.subtract_unused_gates(source.problem, uneven) if uneven and lengths else (source.problem, [])
    sizes = set() if outputs else {base.cnf.num_vars}
    choices = [(shortest, False) for shortest in lengths] + [(shortest, True) for shortest in lengths[-1:]]
    for problem in itertools.chain([base], (native.subtract_long_clauses(base, *choice) for choice in choices)):
        if problem.cnf.num_vars not in sizes:
            sizes.add(problem.cnf.num_vars)
            yield SignedForm(source, problem, outputs, budget)


class Signs(Rewrite):
    """Inclusion and exclusion on long clauses. A signed count cannot tell whether there is a model, so one is found."""

    source = MAIN
    keeps = Keeps.MARGINALS
    changes_the_main_form = False

    def __init__(self, setting: Setting, needs: Keeps) -> None:
        super().__init__(setting, needs)
        self.first_round = self.tuning.trial_round

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        source.improve(turn.budget // ORDER_SHARE)
        if source.is_long() or not source.model(ticks // ORDER_SHARE):
            return Outcome({SIGNED: None}, could_go_on=not source.is_long())
        best, least = None, source.cost
        for form in signed_forms(source, turn.budget // ORDER_SHARE // 2):
            if form.num_vars == source.num_vars or form.cost <= self.tuning.signed_cost * least:
                best, least = form, form.cost
        return Outcome({SIGNED: best})


# In the order in which a round tries them.
REWRITES = (Symmetry, Simplification, Completion, DeepSimplification, Original, Chains, Signs)
