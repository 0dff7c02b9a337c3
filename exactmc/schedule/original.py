"""The formula before any elimination, which can widen it, hides its symmetry and breaks up its layers and groups."""

from collections.abc import Callable

from exactmc.schedule import policy
from exactmc.schedule.forms import COMPONENTS, COVERS, SETS
from exactmc.schedule.plan import Plan, is_dense
from exactmc.simplifier.native import Problem, break_symmetry, chain_long_clauses, merge_cycles
from exactmc.simplifier.passes import size


class Original:
    def __init__(self, problem: Problem, may_be_symmetric: bool) -> None:
        self.problem: Problem | None = problem  # until nothing more is to be done with it
        self.plan: Plan | None = None  # while some lane is worth running on it
        self.is_ordered = False
        self.symmetry_attempts = policy.SYMMETRY_ATTEMPTS if may_be_symmetric else 0

    def reduced(self, ticks: int) -> Problem | None:
        """A copy of the problem, if symmetry has just made it smaller."""
        if self.problem is None or not self.symmetry_attempts:
            return None
        problem = self.problem.copy()
        merge_cycles(problem, ticks)
        was_cut_short = break_symmetry(problem, ticks)
        has_gained = problem.record.factor > self.problem.record.factor
        self.symmetry_attempts = self.symmetry_attempts - (not has_gained) if was_cut_short else 0
        if not has_gained:
            return None
        self.problem, self.is_ordered = problem, False
        return problem.copy()

    def side_plan(self, plan_for: Callable[[Problem, int], Plan], ticks: int, rival: Plan) -> Plan | None:
        """With the lanes that promise more on it than on the narrowest of the other plans."""
        if self.problem is not None and not self.is_ordered:
            if not policy.can_order_original(size(self.problem), ticks, is_dense(self.problem, rival.options)):
                return None
            problem = self.problem.copy()
            merge_cycles(problem, ticks)
            self.plan = _plain_or_chained(problem, plan_for, ticks, rival)
            self.plan.is_original = self.is_ordered = True
        if not self.symmetry_attempts:
            self.problem = None
        if (plan := self.plan) is None:
            return None
        sweep = plan.candidates.sweep()
        is_wide = not policy.is_narrow(rival.candidates.shape(rival.form), rival.options.tuning)
        styles = {COVERS} if plan.is_dense and (is_wide or rival.size.num_hidden) else set()
        if sweep and policy.is_worth_sweeping(sweep.cost, rival.cost) and plan.size.total != rival.size.total:
            styles.add(SETS)
        if plan.has_components:
            styles.add(COMPONENTS)
        is_narrower = policy.is_much_narrower(plan.cost, rival.cost, rival.options.tuning)
        plan.only_styles = None if is_narrower else styles
        self.plan = plan if is_narrower or plan.only_styles else None
        return self.plan


def _plain_or_chained(problem: Problem, plan_for: Callable[[Problem, int], Plan], ticks: int, rival: Plan) -> Plan:
    plain, tuning = plan_for(problem, ticks), rival.options.tuning
    plain.candidates.improve(ticks)
    least = min(plain, rival, key=lambda plan: plan.cost)
    if plain.is_dense or policy.needs_no_trial(least.candidates.shape(least.form), tuning):
        return plain
    chains = chain_long_clauses(problem, tuning.longest_unchained, tuning.links_per_var * problem.cnf.num_vars)
    if chains is None:
        return plain
    chained = plan_for(chains, ticks)
    chained.candidates.improve(ticks)
    if not policy.is_worth_chains(chained.candidates.shape(chained.form), least.cost, tuning):
        return plain
    chained.monitor.retired["chained_forms"] += 1
    return chained
