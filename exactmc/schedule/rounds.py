"""The loop that plans and runs every count: a user's, a compile's, a subproblem's, and one on workers.

Work goes in rounds, each with three times the budget of the last. A round first prepares (rewrites, orders, holds
trials) and then lets the allocator run the lanes. So an easy formula never pays for a hard one's preparation. Budgets
are in ticks, so the same input gives the same run.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from exactmc.base.complex import Complex
from exactmc.base.options import Options
from exactmc.formula import Formula, is_complex
from exactmc.order.portfolio import is_clearly_cheaper
from exactmc.schedule import allocator
from exactmc.schedule.allocator import LIKELY, UNLIKELY, Bid
from exactmc.schedule.forms import MAIN, NARROW, ORIGINAL, SIGNED, SUMMED, WRITTEN, Form, Keeps, Setting, Strategy
from exactmc.schedule.lanes import BY_STYLE, LANES
from exactmc.schedule.lanes.lane import FOREVER, Field, Lane, Offer
from exactmc.schedule.lanes.search import SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rewrites import REWRITES
from exactmc.schedule.rewrites.rewrite import ORDER_SHARE, Rewrite, Turn, as_written
from exactmc.schedule.runner import Runner
from exactmc.schedule.trials import Trials
from exactmc.simplifier.lift import Question

# Each budget is this many times the last, so all earlier rounds together cost half of the present one.
_GROWTH = 3
# The shortest turn is one part in this many of the first budget, which is about what opening a lane costs.
_SHORT_TURNS = 8


class Answer(NamedTuple):
    satisfiable: bool
    count: Any  # a Complex under complex weights; an mpq if it is weighted or no integer; else an mpz


def answer_to(formula: Formula, satisfiable: bool, count: Any) -> Answer:
    if is_complex(formula):
        return Answer(satisfiable, Complex() + count)
    return Answer(satisfiable, mpq(count) if formula.weights is not None or count.denominator > 1 else mpz(count))


class Schedule:
    """Counts one formula, by letting several ways of counting take turns.

    It uses only rewrites and lanes that keep what it `needs`, and eliminates no variable in `kept`. It may be
    interrupted anywhere, and asked again.
    """

    def __init__(
        self, formula: Formula, options: Options, monitor: Monitor, needs: Keeps = Keeps.COUNT, kept: Sequence[int] = ()
    ) -> None:
        if needs & (Keeps.MODELS | Keeps.MARGINALS):  # twins and child schedules give a count alone
            options = options._replace(tuning=options.tuning._replace(twin_stake=-1, subproblem_share=0))
        self.setting = Setting(formula, options, monitor)
        self.formula, self.options, self.monitor = self.setting
        self.needs, self.kept = needs, kept
        self.runner = Runner()
        self.trials: Trials | None = None
        self.first_round_ticks = 0  # what the first preparation took: no count of this formula can cost less
        self.reset()

    def reset(self) -> None:
        self.forms: dict[str, Form] = {}  # by name
        self.offered: list[Offer] = []  # for the present question and round
        self.rewrites: list[Rewrite] = []
        self.round = self.budget = self.first_budget = 0
        self.answer: Answer | None = None  # without assumptions
        self.winner: Lane | None = None  # of the last question
        self.asked: tuple[int, ...] | None = None  # the question that the lanes are at
        self.earlier: dict[Lane, int] = {}  # the ticks that each had spent on other questions
        self.end_trials()
        self.runner.keep_only(())

    close = reset

    def run_on(self, runner: Runner) -> None:
        self.runner.keep_only(())
        self.runner = runner

    @property
    def main(self) -> Form:
        return self.forms[MAIN]

    def can_answer(self, assumptions: Sequence[int]) -> bool:
        return bool(self.round) and self.main.ask(assumptions) is not None

    def solve(self) -> Answer:
        answer = self.answer or self.attempt((), FOREVER)
        assert answer is not None
        return answer

    def attempt(self, assumptions: Sequence[int], ticks: int, credit: float = math.inf) -> Answer | None:
        """Work for about this many ticks, and return the answer if it is found. A later call goes on from there.

        A preparation is not cut short at those ticks, but all of them together stay within the credit.
        """
        meter = self.monitor.meter
        start = meter.ticks
        if not self.round:
            self.begin()
        if self.asked != tuple(assumptions):
            self.asked, self.earlier = tuple(assumptions), {lane: lane.ticks for lane in self.runner.lanes.values()}
        while True:
            questions = self.questions(assumptions)
            if any(question.contradictory or form.whole.unsatisfiable for form, question in questions.items()):
                return self.answered(assumptions, None, False, mpq(0))
            self.offered, budget = self.offers(questions), self.budget
            while (left := start + ticks - meter.ticks) > 0:
                if turn := self.next_turn(self.offered, budget):
                    lane, question = self.runner.lane(turn[0]), questions[turn[0].form]
                    if result := self.runner.run_lane(lane, question.literals, min(turn[1], left)):
                        return self.answered(assumptions, lane, result[0], result[1] * question.scale)
                    self.monitor.log(str(lane))
                elif (credit_left := start + credit - meter.ticks) >= _GROWTH * self.budget:
                    self.prepare(credit_left)
                    break
                else:  # the lanes go on as they are
                    budget *= _GROWTH
            else:
                return None

    def answered(self, assumptions: Sequence[int], lane: Lane | None, satisfiable: bool, count: Any) -> Answer:
        answer = answer_to(self.formula, satisfiable, count)
        self.winner, self.asked, self.answer = lane, None, self.answer if assumptions else answer
        self.monitor.log(f"counted by {lane.strategy if lane else 'the simplifier'}, in round {self.round}")
        return answer

    def questions(self, assumptions: Sequence[int]) -> dict[Form, Question]:
        """The assumptions in the variables of each form that can take them."""
        forms = [form for name, form in self.forms.items() if name != WRITTEN]
        questions = {form: question for form in forms if (question := form.ask(assumptions))}
        assert self.main in questions, "an assumed variable was eliminated"
        return questions

    def offers(self, questions: Mapping[Form, Question] | None = None) -> list[Offer]:
        """Ask each kind of lane how it would count each form. By default there are no assumptions."""
        questions, main, signed = questions or self.questions(()), self.main, self.forms.get(SIGNED)
        ranking = [each for each in self.trials.ranking if each.form in questions] if self.trials else []
        is_free = self.options.heuristic == "auto"  # else the user has chosen one search
        counted = (self.forms.get(name) for name in (ORIGINAL, SUMMED, MAIN))
        plainest = next((form for form in counted if form and not form.num_hidden), None)
        field = Field(main, signed, ranking, plainest, self.forms.get(NARROW, self.forms.get(ORIGINAL)))
        found: list[Offer] = []
        for kind, form in itertools.product(LANES if is_free else [SearchLane], questions if is_free else [main]):
            if self.needs | (Keeps.ASSUMPTIONS if questions[form].literals else Keeps.COUNT) in kind.keeps:
                found += kind.offers(form, field)
        return found

    def bids(self, offers: Sequence[Offer]) -> dict[Strategy, Bid]:
        """The offers as the allocator sees them.

        The lane that answered the last question gets a higher chance, and the chance of one that makes progress fades
        more slowly.
        """
        bids = {}
        for strategy, chance, most_ticks in offers:
            kind, lane = BY_STYLE[strategy.style], self.runner.find(strategy)
            patience = kind.patience * self.first_budget / max(1 - lane.progress() if lane else 1, UNLIKELY)
            if lane is None:
                bids[strategy] = Bid(chance, 0, most_ticks, kind.trust, patience)
            elif not lane.has_given_up:
                spent = lane.ticks - self.earlier.get(lane, 0)
                ticks_left = min(lane.history.ticks_left(), max(most_ticks - spent, 2 * spent))
                chance += 2 * LIKELY * (lane is self.winner)
                bids[strategy] = Bid(chance, spent, ticks_left, kind.trust, patience)
        return bids

    def ticks_left(self) -> float:
        """The work that is left, as the lane that is nearest to its end estimates it."""
        return min((bid.ticks_left for bid in self.bids(self.offered).values()), default=math.inf)

    def next_turn(self, offers: Sequence[Offer], budget: int) -> tuple[Strategy, int] | None:
        """The lane to run and its ticks, or None at the end of the round. On workers all lanes run at once."""
        bids = self.bids(offers)
        if not bids:  # only a search that writes a trace ever gives up
            raise MemoryError
        turn = allocator.next_turn(list(bids.values()), budget, self.first_budget // _SHORT_TURNS + 1)
        if self.runner.has_workers:
            self.runner.line_up(self.worker_shares(bids))
        return turn and (list(bids)[turn[0]], self.short_turn() if self.runner.has_workers else turn[1])

    def short_turn(self) -> int:
        return self.budget // _SHORT_TURNS + 1

    def worker_shares(self, bids: Mapping[Strategy, Bid]) -> dict[Strategy, float]:
        return dict(zip(bids, allocator.shares(list(bids.values()), self.budget), strict=True))

    def begin(self) -> None:
        self.reset()
        self.monitor.enter("simplifying")
        before, written = self.monitor.meter.ticks, as_written(self.setting, self.needs, self.kept)
        self.forms = {WRITTEN: written} if self.options.preprocess else {MAIN: written}
        for kind in REWRITES:
            rewrite = kind(self.setting, self.needs)
            is_wanted = self.options.heuristic == "auto" or rewrite.changes_the_main_form
            self.rewrites += [rewrite] * (is_wanted and self.needs in rewrite.keeps)
        self.budget = self.first_budget = written.budget
        self.rewrite(1, math.inf)
        self.monitor.describe(str(self.main))
        self.round, self.first_round_ticks = 1, self.monitor.meter.ticks - before

    def prepare(self, credit: float) -> None:
        """Begin the next round."""
        self.round, self.budget = self.round + 1, _GROWTH * self.budget
        with self.runner.preparing():
            self.rewrite(self.round, credit)
            self.main.improve(self.budget // ORDER_SHARE)
            for name, form in self.forms.items():
                if name not in (WRITTEN, MAIN) and form.rivals(self.main):
                    form.improve(self.budget // ORDER_SHARE // (1 + (name != SIGNED)))
            self.monitor.describe(str(self.main))
            self.line_up()
            if self.round >= self.options.tuning.trial_round and self.options.heuristic == "auto":
                self.trials = self.trials or Trials(self.main)
                self.trials.hold(self.forms.get(SIGNED), self.runner.lanes, self.round, self.budget)
                self.line_up()

    def line_up(self) -> None:
        """Close the lanes that are no longer offered. Workers start on the new ones at once."""
        self.offered = self.offers()
        self.runner.keep_only([offer.strategy for offer in self.offered])
        if self.runner.has_workers:
            self.runner.line_up(self.worker_shares(self.bids(self.offered)))

    def rewrite(self, round_: int, credit: float) -> None:
        watcher = self.adopt_early if self.runner.has_workers else None
        for rewrite in self.rewrites:
            if round_ >= rewrite.first_round:
                self.monitor.enter("simplifying")
                for name, form in rewrite.take_turn(Turn(self.forms, self.budget, credit, watcher)).items():
                    if form is None:
                        self.forms.pop(name, None)
                    elif name != MAIN or round_ == 1 or self.is_worth_a_restart(form):
                        self.adopt(name, form)

    def is_worth_a_restart(self, form: Form) -> bool:
        """Whether a new main form gains enough to pay for the loss of the lanes' caches."""
        lanes = [lane for strategy, lane in self.runner.lanes.items() if strategy.form is self.main]
        if any(lane.history.is_steady() and lane.history.ticks_left() < lane.ticks for lane in lanes):
            return False
        if form.is_clearly_smaller(self.main):
            return True
        form.improve(self.budget // ORDER_SHARE)
        return is_clearly_cheaper(form.cost, self.main.cost)

    def adopt(self, name: str, form: Form) -> None:
        self.forms[name] = form
        if name == MAIN:
            self.forms.pop(SIGNED, None)
            self.answer = self.winner = None
            self.end_trials()
        self.runner.keep_only([strategy for strategy in self.runner.lanes if strategy.form in self.forms.values()])

    def adopt_early(self, form: Form) -> None:
        if self.runner.wants_early(form):
            self.adopt(MAIN, Form(self.setting, form.whole.copy(), form.keeps, form.budget, form.label))
            self.line_up()
            self.monitor.enter("simplifying")

    def end_trials(self) -> None:
        trials, self.trials = self.trials, None
        if trials is not None:
            trials.retire()
