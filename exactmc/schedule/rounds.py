"""The one loop, which carries out the policy's steps: for a count, a Counter's question, a compile, or the workers."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

from gmpy2 import mpq, mpz

from exactmc.base.complex import Complex
from exactmc.base.options import Options
from exactmc.formula import Formula, is_complex
from exactmc.schedule import policy
from exactmc.schedule.facts import FULL_EFFORT, Known, LaneFacts, NewRound, Order, Run, Simplify, Size, Stake, Trial
from exactmc.schedule.first_problems import first_problems
from exactmc.schedule.forms import SEARCHES, TABLES, Form, Strategy
from exactmc.schedule.lanes import FOREVER, Lane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.original import Original
from exactmc.schedule.plan import Plan, size_of
from exactmc.schedule.runner import Runner
from exactmc.simplifier.lift import Question
from exactmc.simplifier.native import Problem
from exactmc.simplifier.passes import Finished, simplify_deeply, simplify_lightly, size


class Answer(NamedTuple):
    satisfiable: bool
    count: Any  # a Complex under complex weights; an mpq if it is weighted or no integer; else an mpz


def answer_to(formula: Formula, satisfiable: bool, count: Any) -> Answer:
    if is_complex(formula):
        return Answer(satisfiable, Complex() + count)
    return Answer(satisfiable, mpq(count) if formula.weights is not None or count.denominator > 1 else mpz(count))


class Schedule:
    """It may be interrupted anywhere, and asked again.

    With `keep_models` it only searches, and eliminates nothing. If `kept` is given it eliminates none of those
    variables, and runs only lanes that can be traced.
    """

    problem: Problem  # as far as it has been simplified, which may be a little further than the plan's
    ordered: Size  # of the last problem that a plan was made for, whether that plan was kept or not
    finished: Finished

    def __init__(
        self,
        formula: Formula,
        options: Options,
        monitor: Monitor,
        keep_models: bool = False,
        kept: Sequence[int] | None = None,
    ) -> None:
        self.formula = formula
        self.options = options
        self.monitor = monitor
        self.keep_models, self.kept = keep_models, kept
        self.runner = Runner(options, monitor)
        self.plan: Plan | None = None
        self.side_plans: list[Plan] = []  # of other forms, which are counted beside it but not simplified further
        self.original: Original | None = None
        self.heeds_the_clock = True  # near a time limit the run then depends on more than its input
        self.answer: Answer | None = None  # without assumptions
        self.winner: Lane | None = None  # of the last question
        self.asked: tuple[int, ...] | None = None  # the question that the lanes are at
        self.budget = 0
        self.round = 1
        self.prepared: frozenset[type] = frozenset()
        self.effort_share = 0.0
        self.is_new_plan = True
        self.first_plan_ticks = 0  # no count of this formula from scratch can cost less

    def plans(self) -> list[Plan]:
        return [plan for plan in (self.plan, *self.side_plans) if plan is not None]

    def reset(self) -> None:
        self.side_plans, self.original = [], None
        self.drop_plan()

    close = reset

    def drop_plan(self) -> None:
        plan, self.plan, self.answer, self.winner = self.plan, None, None, None
        self.runner.keep_only([side.form for side in self.side_plans])
        if plan is not None:
            plan.end_trials()

    def keep_all_models(self) -> None:
        """From now on count only forms that have the formula's models, and in a way that repeats."""
        tuning = self.options.tuning._replace(subtracted_lengths=(), symmetry=False)
        has_lost_models = any(plan.candidates.signed or plan.size.factor > 1 for plan in self.plans())
        if tuning != self.options.tuning and (self.answer is None or has_lost_models):
            self.reset()
        self.options, self.heeds_the_clock = self.options._replace(tuning=tuning), False

    def can_answer(self, assumptions: Sequence[int]) -> bool:
        return self.plan is not None and self.plan.form.ask(assumptions) is not None

    def solve(self) -> Answer:
        answer = self.answer or self.attempt((), FOREVER)
        assert answer is not None
        return answer

    def attempt(self, assumptions: Sequence[int], ticks: int, credit: float = math.inf) -> Answer | None:
        """None if the answer takes more than about this many ticks. Asked again, it goes on where it was.

        A step of preparation is not cut short at those ticks, but all of them together stay within the credit.
        """
        answer = self.take_steps(assumptions, ticks, credit)
        self.answer = self.answer if assumptions else answer
        return answer

    def take_steps(self, assumptions: Sequence[int], ticks: int, credit: float) -> Answer | None:
        meter = self.monitor.meter
        start, started = meter.ticks, meter.limits.elapsed()
        if self.plan is None:
            self.make_first_plan()
        if self.asked != tuple(assumptions):
            self.runner.start_round()
            self.asked = tuple(assumptions)
        plans: list[Plan] = []
        while True:
            assert self.plan is not None
            if plans != self.plans():
                plans = self.plans()
                questions = {plan: question for plan in plans if (question := plan.form.ask(assumptions))}
                assert self.plan in questions, "an assumed variable was eliminated"
            if any(question.contradictory or plan.form.problem.unsatisfiable for plan, question in questions.items()):
                return answer_to(self.formula, False, mpq(0))
            spent = meter.ticks - start
            if spent >= ticks:
                return None
            known = self.known(questions, credit - spent)._replace(run_ticks_left=self.run_ticks_left(spent, started))
            if self.runner.has_workers:
                self.runner.line_up(self.worker_shares())
            match step := policy.next_step(known):
                case Run():
                    strategy = cast(Strategy, step.lane)
                    question = questions[self.plan_of(strategy.form)]
                    if answer := self.run(strategy, question, min(step.ticks, ticks - spent)):
                        return answer
                case NewRound():
                    self.start_round(step)
                case _:
                    self.prepare(step, known.credit)

    def known(self, questions: Mapping[Plan, Question] | None = None, credit: float = math.inf) -> Known:
        """About the plans that have a question, or else about all of them without assumptions."""
        assert self.plan is not None
        lanes = []
        for plan in questions or self.plans():
            only_searches = self.keep_models or bool(questions and questions[plan].literals)
            for strategy, rank in plan.strategies(only_searches).items():
                shape = plan.candidates.shape(strategy.form)
                facts = LaneFacts(strategy, strategy.kind, shape, rank=rank, is_side=plan is not self.plan)
                if (lane := self.runner.find(strategy)) is None:
                    lanes.append(facts)
                elif not lane.has_given_up:
                    facts = facts._replace(spent=lane.ticks - lane.round_start, won_last=lane is self.winner)
                    facts = facts._replace(progress=lane.progress(), earlier=lane.round_start)
                    facts = facts._replace(repeats_others=lane.repeats_others())
                    lanes.append(facts._replace(ticks_left=lane.ticks_left(), bytes_held=lane.bytes_held()))
        return Known(
            lanes,
            self.budget,
            self.round,
            self.prepared,
            self.effort_share,
            credit,
            self.is_new_plan,
            self.runner.has_workers,
            self.options.tuning,
        )

    def run_ticks_left(self, spent: int, started: float) -> float:
        """Until the time limit, at the pace since this many ticks ago."""
        limits = self.monitor.meter.limits
        if limits.timeout is None or self.runner.has_workers or not self.heeds_the_clock:
            return math.inf
        now = limits.elapsed()
        return policy.ticks_in(limits.timeout - now, spent, now - started)

    def worker_shares(self) -> dict[Strategy, int]:
        """For lanes that run side by side on workers."""
        return cast(dict[Strategy, int], policy.worker_shares(self.known()._replace(has_workers=True)))

    def run(self, strategy: Strategy, question: Question, ticks: int) -> Answer | None:
        lane = self.runner.lane(strategy)
        result = lane.run(question.literals, ticks)
        if result is None:
            self.monitor.log(str(lane))
            return None
        self.winner, self.asked = lane, None
        return answer_to(self.formula, result[0], result[1] * question.scale)

    def start_round(self, step: NewRound) -> None:
        if step.round != self.round:
            self.prepared = frozenset()
        self.round, self.budget, self.is_new_plan = step.round, step.budget, False
        self.runner.start_round()

    def prepare(self, step: Simplify | Order | Trial, credit: float) -> None:
        assert self.plan is not None
        with self.runner.preparing():
            if isinstance(step, Simplify):
                self.simplify(step.ticks, credit)
            elif isinstance(step, Order):
                self.order(step.ticks)
            else:
                self.plan.hold_trials(step.ticks, [lane.strategy for lane in self.runner.lanes.values()])
        self.prepared |= {type(step)}

    def make_first_plan(self) -> None:
        self.monitor.enter("simplifying")
        before = self.monitor.meter.ticks
        problem, side, original, self.budget = first_problems(
            self.formula, self.options, self.monitor.meter, self.keep_models, self.kept or ()
        )
        self.problem, self.ordered, self.finished = problem, size_of(problem), {}
        self.round, self.prepared = 1, frozenset()
        self.effort_share = FULL_EFFORT if self.options.preprocess else 0
        self.side_plans = [self.plan_for(side)] if side and self.options.heuristic == "auto" else []
        plan = self.plan_for(problem)
        if original is not None and self.options.heuristic == "auto" and self.kept is None:
            is_wide = policy.is_worth_symmetry(plan.candidates.shape(plan.form), self.options.tuning)
            self.original = Original(original, is_wide and not problem.is_completed)
        self.adopt(plan)
        self.first_plan_ticks = self.monitor.meter.ticks - before

    def plan_of(self, form: Form) -> Plan:
        return next(plan for plan in self.plans() if form in plan.candidates.orders)

    def plan_for(self, problem: Problem, ticks: int | None = None) -> Plan:
        plan = Plan(self.formula, problem, self.options, self.monitor, ticks or self.budget)
        plan.only_styles = (*SEARCHES, TABLES) if self.kept is not None else None
        return plan

    def adopt(self, plan: Plan) -> None:
        self.drop_plan()
        self.plan, self.is_new_plan, self.monitor.plan_summary = plan, True, plan.summary

    def simplify(self, ticks: int, credit: float) -> None:
        """On a copy, so that an interrupt leaves nothing half done."""

        def offer(problem: Problem) -> None:
            if self.runner.wants_early(problem):
                self.adopt(self.plan_for(problem.copy(), self.options.tuning.ticks_per_literal * size(problem)))
                self.runner.line_up(self.worker_shares())
                self.monitor.enter("simplifying")

        self.monitor.enter("simplifying")
        if self.original and (reduced := self.original.reduced(ticks)):
            simplify_lightly(reduced, ticks, keep_models=False)
            self.problem, self.finished = reduced, {}
            self.monitor.log(f"symmetry leaves one model in {reduced.record.factor}")
        problem, finished = self.problem.copy(), self.finished.copy()
        was_cut_short = simplify_deeply(problem, ticks, self.keep_models, finished, offer, credit, self.monitor.helpers)
        share = policy.next_effort_share(self.effort_share, size_of(self.problem), size_of(problem), was_cut_short)
        if not share and self.original and self.original.symmetry_attempts:
            share = self.effort_share
        self.problem, self.finished, self.effort_share = problem, finished, share

    def order(self, ticks: int) -> None:
        """Improve the decompositions: of the latest problem if that has changed enough, or else of the plan's."""
        plan, latest = self.plan, size_of(self.problem)
        assert plan is not None
        rival = self.plan_for(self.problem) if policy.is_worth_ordering_anew(latest, self.ordered) else plan
        rival.candidates.improve(ticks)
        lanes = [lane for (form, _), lane in self.runner.lanes.items() if form in plan.candidates.orders]
        stake = Stake(sum(lane.ticks for lane in lanes), min([math.inf, *(lane.ticks_left() for lane in lanes)]))
        if rival is not plan and policy.is_worth_a_new_plan(rival.size, rival.cost, plan.size, plan.cost, stake):
            self.adopt(rival)
        self.ordered = latest
        for each in self.plans():
            lane = self.runner.find(each.candidates.sets())
            shape = each.candidates.shape(each.form)
            each.candidates.stalls += bool(lane and policy.has_stalled(lane.ticks_left(), self.budget, shape))
        for side in self.side_plans:
            if not side.is_original or side.only_styles is None:
                side.candidates.improve(ticks // 2)
        if self.original:
            self.compare_with_original(self.original, ticks)

    def compare_with_original(self, original: Original, ticks: int) -> None:
        self.side_plans = [plan for plan in self.side_plans if not plan.is_original]
        if plan := original.side_plan(self.plan_for, ticks, min(self.plans(), key=lambda plan: plan.cost)):
            self.side_plans.append(plan)
        self.runner.keep_only([form for plan in self.plans() for form in plan.candidates.orders])
