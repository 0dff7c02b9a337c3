"""One stage of a formula's simplification, and the best strategies on it that are known so far."""

from collections.abc import Collection, Iterable
from functools import cached_property

from exactmc.base.options import Options
from exactmc.formula import Formula
from exactmc.schedule import policy
from exactmc.schedule.candidates import Candidates
from exactmc.schedule.facts import Kind, Size
from exactmc.schedule.forms import (
    CASES,
    COMPONENTS,
    COVERS,
    DLCP,
    ENUMERATION,
    HIDDEN_FIRST,
    PROBING,
    TABLES,
    Form,
    Strategy,
)
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.trials import Trials
from exactmc.simplifier.lift import Lift
from exactmc.simplifier.native import Problem, into_parts, split_long_clauses
from exactmc.simplifier.passes import size

# What trials need for each unit of a problem's size, as measured: every strategy has a solver of its own.
_TRIAL_BYTES = 600


def size_of(problem: Problem) -> Size:
    return Size(size(problem), problem.num_support, problem.num_hidden, problem.record.factor)


def is_dense(problem: Problem, options: Options) -> bool:
    return policy.is_dense(problem.cnf.num_vars, problem.cnf.num_binaries, options.tuning)


class Plan:
    def __init__(self, formula: Formula, problem: Problem, options: Options, monitor: Monitor, budget: int) -> None:
        monitor.enter("ordering")
        self.options = options
        self.monitor = monitor
        self.size = size_of(problem)
        self.lift = Lift(formula, problem.record)
        self.form = Form(split_long_clauses(problem, options.tuning.longest_clause), self.lift.weights, self.lift)
        self.candidates = Candidates(self.form, options, monitor, budget)
        self.trials: Trials | None = None
        self.is_original = not options.preprocess
        self.only_styles: Collection[str] | None = None  # unless all may count it
        self.ranking: list[Strategy] = []  # by the last trials
        self.summary = (
            f"{problem.cnf.num_vars} variables, {self.size.num_support} in the support, "
            f"{problem.cnf.num_clauses} clauses, width {self.candidates.shape(self.form).width}"
        )
        monitor.log(f"simplified: {self.summary}")

    @property
    def cost(self) -> float:
        return self.candidates.shape(self.form).cost

    @cached_property
    def is_dense(self) -> bool:
        return is_dense(self.form.problem, self.options)

    @cached_property
    def is_guarded(self) -> bool:
        problem = self.form.problem
        _, lead = problem.commonest_literal(policy.COMMON_RANK)
        return policy.is_guarded(lead, problem.cnf.num_clauses, self.options.tuning)

    @cached_property
    def has_components(self) -> bool:
        """Several that are too large to be counted at once."""
        _, _, (_, *large) = into_parts(self.form.problem, self.options.tuning.least_component)
        return len(large) > 1

    def end_trials(self) -> None:
        trials, self.trials = self.trials, None
        if trials is not None:
            trials.retire()

    def hold_trials(self, ticks: int, in_use: Iterable[Strategy] = ()) -> None:
        """Each strategy gets this many ticks, with those that it has had."""
        problem, candidates = self.form.problem, self.candidates
        has_room = self.monitor.meter.limits.available() > _TRIAL_BYTES * size(problem)
        if self.trials is None and has_room and (model := problem.random_model(ticks)):
            self.trials = Trials(model, self.options, self.monitor)
        if self.trials is None:
            return
        candidates.sign(ticks)
        if policy.needs_no_trial(candidates.shape(candidates.narrowest()), self.options.tuning):
            self.ranking = [candidates.guided(candidates.narrowest())]
        else:
            leader = self.ranking[:1]
            self.ranking = self.trials.rank([*leader, *candidates.strategies(ticks)], [*leader, *in_use], ticks)

    def strategies(self, only_searches: bool) -> dict[Strategy, int | None]:
        """The best of each kind, with its rank if it has one. Only searches of unsigned forms take assumptions."""
        found = self.best_strategies(only_searches).items()
        return {each: rank for each, rank in found if self.only_styles is None or each.style in self.only_styles}

    def best_strategies(self, only_searches: bool) -> dict[Strategy, int | None]:
        candidates, heuristic = self.candidates, self.options.heuristic
        ranking = [strategy for strategy in self.ranking if not (only_searches and strategy.form.is_signed)]
        defaults = {Kind.GUIDED_SEARCH: candidates.guided(self.form), Kind.FREE_SEARCH: Strategy(self.form, DLCP)}
        if heuristic != "auto":
            return {defaults[Kind.GUIDED_SEARCH if heuristic == "minfill" else Kind.FREE_SEARCH]: None}
        best: dict[Strategy, int | None] = {}
        for kind, default in defaults.items():
            rank = next((rank for rank, strategy in enumerate(ranking) if strategy.kind == kind), None)
            best[default if rank is None else ranking[rank]] = rank
        if only_searches:
            return best
        if self.form.num_hidden:
            others = [Strategy(self.form, ENUMERATION), Strategy(self.form, HIDDEN_FIRST), candidates.sets()]
        else:
            form = candidates.narrowest()
            others = [Strategy(form, TABLES, candidates.orders[form].best), candidates.sets()]
        others.append(Strategy(self.form, PROBING))
        if not self.is_original and self.is_guarded:
            others.append(Strategy(self.form, CASES))
        if self.is_original and self.is_dense:
            others.append(Strategy(self.form, COVERS))
        if self.is_original and self.options.preprocess and self.has_components:
            others.append(Strategy(self.form, COMPONENTS))
        return best | dict.fromkeys(others)
