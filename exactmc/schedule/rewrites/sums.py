"""Counting constraints and long clauses, written again along a decomposition of the rest."""

from exactmc.circuits.native import take_out_long_clauses
from exactmc.circuits.sums import Bound, factored, recognised, write_along_a_decomposition, write_pairwise
from exactmc.formula import first_helper
from exactmc.schedule.forms import MAIN, SUMMED, Form, Keeps
from exactmc.schedule.rewrites.rewrite import ORDER_SHARE, EarlyRewrite, Outcome, Turn
from exactmc.simplifier import native
from exactmc.simplifier.native import Problem


class Sums(EarlyRewrite):
    keeps = Keeps.ALL & ~Keeps.HIDDEN_VALUES & ~Keeps.VARIABLES
    least_effort = 1 / 4  # one large counter shows no gain until all of it is recognised
    num_bounds = 0  # that the last try recognised

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        main = turn.forms[MAIN]
        problem, end = source.whole.copy(), self.setting.monitor.meter.ticks + ticks // 2
        native.merge_cycles(problem, ticks, only_hidden=True)
        bounds = recognised(problem, first_helper(self.setting.formula), ticks // 2)
        was_cut_short, found = problem.meter.ticks > end, []
        if source in self.known and len(bounds) == self.num_bounds:  # the forms would be the same again
            return Outcome({}, was_cut_short)
        if bounds:
            found.append(self.summed(source, problem.copy(), bounds, ticks))
        if clauses := take_out_long_clauses(problem, self.tuning.least_summed):
            found.append(
                self.summed(source, problem, bounds + factored(problem, clauses, self.tuning.least_summed), ticks)
            )
        best = min(found, key=lambda form: form.cost, default=None)
        self.num_bounds = len(bounds)
        if best is None or not (best.is_much_narrower(main) or (bounds and source.num_hidden and not best.num_hidden)):
            return Outcome({}, was_cut_short)
        self.setting.monitor.count("summed_forms")
        return Outcome({SUMMED: best}, was_cut_short, was_cut_short)

    def summed(self, source: Form, problem: Problem, bounds: list[Bound], ticks: int) -> Form:
        bounds = write_pairwise(problem, bounds, self.tuning.most_pairwise, self.tuning.least_summed)
        order = write_along_a_decomposition(problem, bounds, ticks // ORDER_SHARE)
        form = self.form(source, problem, ticks // ORDER_SHARE, ", summed")
        form.hint, form.needs_to_be_narrower = order, True
        return form
