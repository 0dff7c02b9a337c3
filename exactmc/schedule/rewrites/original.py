"""The formula without elimination, which can widen it and breaks up its gates, layers and groups."""

from exactmc.circuits.native import small_circuit
from exactmc.order.portfolio import is_clearly_cheaper
from exactmc.schedule.forms import MAIN, NARROW, ORIGINAL, Form, Keeps
from exactmc.schedule.rewrites.rewrite import ORDER_SHARE, TECHNIQUE_SHARE, Outcome, Rewrite, Turn
from exactmc.simplifier import native
from exactmc.simplifier.native import Problem
from exactmc.simplifier.passes import Finished, simplify_deeply

# A form beside the main one is made once ordering has this many ticks for each unit of its size, as min-fill needs.
_ORDER_TICKS = 50
# Simplification narrows the original a little, so it is tried if that costs at most this many times the main form,
_ABOUT_AS_NARROW = 1.1
# and the main form has less than this share of its variables. Otherwise it would only repeat the main form's work.
_ELIMINATED = 0.75


class Original(Rewrite):
    keeps = Keeps.ALL
    changes_the_main_form = False

    def is_due(self, source: Form, turn: Turn) -> bool:
        is_affordable = turn.budget // ORDER_SHARE >= _ORDER_TICKS * source.size
        return Keeps.VARIABLES not in self.needs and (is_affordable or source.is_dense or bool(source.netlist))

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        problem = source.whole.copy()
        native.merge_cycles(problem, ticks)
        if netlist := small_circuit(problem, self.tuning.simulated_inputs):
            netlist.make_the_inputs_the_support()
        original = self.form(source, problem, ticks // ORDER_SHARE, ", original")
        main = turn.forms[MAIN]
        if original.size == main.size and problem.cnf.packed() == main.whole.cnf.packed():
            original.orders = main.orders
        else:
            original.improve(ticks // ORDER_SHARE)
        return Outcome({ORIGINAL: original})


class Narrowing(Rewrite):
    """Simplifies the original without eliminating variables, where elimination may have raised the treewidth.

    Only gates that nothing uses are removed.
    """

    source = ORIGINAL
    keeps = Keeps.ALL & ~Keeps.VARIABLES
    changes_the_main_form = False
    latest: Problem
    finished: Finished

    def is_due(self, source: Form, turn: Turn) -> bool:
        main = turn.forms[MAIN]
        return source.cost <= _ABOUT_AS_NARROW * main.cost and main.num_vars < _ELIMINATED * source.num_vars

    def apply(self, source: Form, ticks: int, turn: Turn) -> Outcome:
        start, finished = (self.latest, self.finished.copy()) if source in self.known else (source.whole, {})
        problem, each = start.copy(), ticks // TECHNIQUE_SHARE
        native.drop_unused_gates(problem, ticks)
        total = min(turn.credit, ticks)  # a form on the side gets no more than the lanes do
        was_cut_short = simplify_deeply(problem, each, True, finished, None, total, self.setting.monitor.helpers)
        native.drop_unused_gates(problem, ticks)
        form = self.form(source, problem, ticks // ORDER_SHARE, ", narrow")
        form.improve(ticks // ORDER_SHARE)
        self.latest, self.finished = problem, finished
        is_better = is_clearly_cheaper(form.cost, turn.forms.get(NARROW, turn.forms[MAIN]).cost)
        return Outcome({NARROW: form} if is_better else {}, was_cut_short, is_better)
