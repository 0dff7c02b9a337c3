"""Runs exactmc with its thresholds forced low, so that small formulas reach all of its machinery."""

import math
from collections import Counter
from contextlib import contextmanager, nullcontext
from unittest import mock

from exactmc import Formula
from exactmc.base.options import HEURISTICS, KERNELIZE_MODES, Options, Tuning
from exactmc.schedule.forms import Form, Strategy, part_form
from exactmc.schedule.lanes import BY_STYLE
from exactmc.schedule.lanes.covers import COVERS
from exactmc.schedule.lanes.lane import Offer
from exactmc.schedule.lanes.renaming import RENAMING
from exactmc.schedule.lanes.search import DLCP, GUIDED, SearchLane
from exactmc.schedule.lanes.sets import RESTARTED, RestartedSetLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rewrites import original, signs, simplifying
from exactmc.schedule.rounds import Schedule
from exactmc.session import Session

LOW = Tuning(
    easy_bound=0,
    min_units=0,
    auto_easy_bound=0,
    auto_min_units=0,
    kernel_yield=0,
    kernel_waste=1,
    truth_table_vars=0,
    reduction_interval=2,
    cache_bytes=0,
    longest_clause=3,
    least_holes=2,
    least_ties=0,
)


def random_options(rng, **fixed):
    tuning = LOW._replace(
        truth_table_vars=rng.choice((0, 0, 4, 11)),
        vectors=rng.random() < 0.5,
        mask_vars=rng.choice((0, 6, 62)),
        subtracted_lengths=rng.choice(((), (3,), (4, 2))),
        signed_cost=rng.choice((0.85, 9)),
        sure_cost=rng.choice((0, 28)),
        trial_round=rng.choice((2, 4)),
        eager_rate=rng.choice((-1, 0.5, 2, 2)),
        cache_bytes=rng.choice((0, 1 << 30)),
        longest_clause=rng.choice((3, 100)),
        first_budget=rng.choice((40, 2000, 10**7)),
        ticks_per_literal=0,
        drop_blocked=rng.random() < 0.8,
        sifting_nodes=rng.choice((0, 8, 4000)),
        least_blocked=rng.choice((0, 1, 10)),
        enumeration_interval=2,
        oracle_patience=rng.choice((1, 10**7)),
        parity_share=rng.choice((10**9, 0.3)),
        least_group=rng.choice((3, 4, 64)),
        symmetry=rng.random() < 0.8,
        least_probed=rng.choice((0, 8)),
        probed_freedom=rng.choice((0.5, 1)),
        cover_density=rng.choice((0, 4)),
        bit_ticks=rng.choice((0, 0, 10, 10**6)),
        bucket_rows=rng.choice((0, 12, 4000)),
        first_duel=0,
        always_bits=rng.random() < 0.5,
    )
    if tuning.mask_vars != 6:  # simulation would else win most small formulas
        tuning = tuning._replace(simulated_inputs=0)
    if rng.random() < 0.5:
        tuning = tuning._replace(twin_stake=0)
    if rng.random() < 0.3:
        tuning = with_subproblems(tuning, rng)
    options = Options(rng.choice(KERNELIZE_MODES), rng.choice(HEURISTICS), rng.random() < 0.5, tuning)
    return options._replace(**fixed)


def with_subproblems(tuning, rng):
    """Child schedules then win some races for a search's components, and lose others."""
    turn, share = rng.choice((30, 300, 2000)), rng.choice((1, 30))
    return tuning._replace(
        subproblem_age=0,
        subproblem_passes=0,
        subproblem_turn=turn,
        subproblem_share=share,
        subproblem_left=rng.choice((0.7, 0.99)),
    )


def session(clauses, n, options, **task):
    return Session(Formula(clauses, n, **task), options, Monitor(lambda text: None))


def within_seconds(cnf):
    """The answer to one of the benchmarks' formulas, within a number of ticks that is about five seconds."""
    weights = {x: cnf.weights.get(x, 1) for literal in cnf.weights for x in (literal, -literal)}
    task = {"show": cnf.show if cnf.is_projected else None, "weights": weights or None}
    return session(cnf.clauses, cnf.num_vars, Options(), **task).main.attempt((), 15 * 10**8)


def main_form(schedule):
    schedule.begin()
    return schedule.main


def plain_search(form):
    """On the same problem, without kernels or any threshold forced."""
    return SearchLane(Strategy(part_form(form.problem, form.weights, Options("never")), DLCP))


def run_in_slices(strategy, rng):
    lane, pauses = BY_STYLE[strategy.style](strategy), 0
    while not (result := lane.run((), rng.choice((30, 1000, 100_000)))):
        assert not lane.has_given_up
        pauses += 1
    stats = Counter(lane.stats(), pauses=pauses)
    stats.update({name: number for name, number in lane.monitor.retired.items() if name.startswith("subproblems")})
    return (result[0], result[1] * strategy.form.ask(()).scale), stats


def bidding(change):
    """`change` gets a schedule and its bids, and returns the bids that the allocator is to see."""
    usual = Schedule.bids
    return mock.patch.object(Schedule, "bids", lambda schedule, offers: change(schedule, usual(schedule, offers)))


def offering(style):
    """Only a large circuit is offered restarted sets, so here the main form of any formula is."""

    def offers(form, field):
        return [Offer(Strategy(form, RESTARTED), 1)] * (form is field.main)

    return mock.patch.object(RestartedSetLane, "offers", offers) if style == RESTARTED else nullcontext()


@contextmanager
def favouring(style):
    """Makes the lanes of one style clearly ahead. Small formulas would else end before they had a turn."""

    def change(_, bids):
        return {
            each: bid._replace(chance=1000, patience=math.inf) if each.style == style else bid
            for each, bid in bids.items()
        }

    with offering(style), bidding(change):
        yield


def only(is_wanted):
    """Lets only the lanes of some strategies run, wherever there is one."""
    return bidding(lambda _, bids: {each: bid for each, bid in bids.items() if is_wanted(each)} or bids)


@contextmanager
def only_style(style):
    with offering(style), only(lambda strategy: strategy.style == style):
        yield


def favour(style, monkeypatch):
    """For a whole test, let only lanes of one style run, wherever there is one."""
    monkeypatch.setattr(Schedule, "bids", only(lambda strategy: strategy.style == style).new)


@contextmanager
def simplifying_first():
    """No lane runs in the first round, so that symmetry and the oracle's techniques see a small formula at all."""
    usual_turn, usual_apply = Schedule.next_turn, simplifying.Symmetry.apply

    def next_turn(schedule, offers, budget):
        return usual_turn(schedule, offers, budget) if budget > schedule.first_budget else None

    def apply_at_any_width(*arguments):
        with mock.patch.object(Form, "is_narrow", lambda *_: False):
            return usual_apply(*arguments)

    with (
        mock.patch.object(Schedule, "next_turn", next_turn),
        mock.patch.object(simplifying.Symmetry, "apply", apply_at_any_width),
    ):
        yield


@contextmanager
def counting_beside(names, style=None):
    """Only the first of these forms that there is has lanes, of one style if that is given."""

    def change(schedule, bids):
        form = next(filter(None, map(schedule.forms.get, names)), None)
        return {each: bid for each, bid in bids.items() if each.form is form and style in (None, each.style)} or bids

    with (
        bidding(change),
        mock.patch.object(original, "_ORDER_TICKS", 0),
        mock.patch.object(signs, "_COLLAPSE", math.inf),
        mock.patch.multiple(Form, is_much_narrower=lambda *_: True, is_easy=lambda _: False),
        simplifying_first(),
    ):
        yield


def counting_the_original():
    return counting_beside(("original",), GUIDED)


@contextmanager
def counting_the_narrow_form():
    with (
        counting_beside(("narrow",)),
        mock.patch.object(original.Narrowing, "is_due", lambda *_: True),
        mock.patch.object(original, "is_clearly_cheaper", lambda cost, old: True),
    ):
        yield


def counting_sums():
    return counting_beside(("summed",))


def counting_terms():
    return counting_beside(("subtracted",), "terms")


def for_side_forms(options, rng):
    """Options under which a small formula gets as far as sums and early subtraction."""
    tuning = options.tuning._replace(
        first_budget=30_000,
        least_summed=rng.choice((2, 3, 4)),
        most_pairwise=rng.choice((0, 40)),
        subtracted_lengths=(rng.choice((3, 4)),),
    )
    return options._replace(preprocess=True, heuristic="auto", tuning=tuning)


def suited(options, style):
    """Options under which a style has a lane and its levers fire, if the formula allows that at all."""
    tuning = options.tuning._replace(cover_density=0, least_probed=0, probed_freedom=1)
    tuning = tuning._replace(least_alike=0, sure_cost=-1) if style == RENAMING else tuning
    tuning = tuning._replace(input_share=1, sure_cost=-1) if style == "states" else tuning
    tuning = tuning._replace(simulated_inputs=44 if style == "simulation" else 0)
    return options._replace(
        heuristic="auto", preprocess=options.preprocess and style not in (COVERS, "states"), tuning=tuning
    )
