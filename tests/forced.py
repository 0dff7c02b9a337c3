"""Runs exactmc with its thresholds forced low, so that small formulas reach all of its machinery."""

from contextlib import contextmanager
from unittest import mock

from exactmc import Formula
from exactmc.base.options import HEURISTICS, KERNELIZE_MODES, Options, Tuning
from exactmc.schedule import policy
from exactmc.schedule.forms import CASES, COMPONENTS, COVERS, SEARCHES
from exactmc.schedule.monitor import Monitor
from exactmc.session import Session

LOW = Tuning(
    easy_bound=0,
    min_units=0,
    auto_easy_bound=0,
    auto_min_units=0,
    kernel_yield=0,
    kernel_waste=1,
    truth_table_vars=0,
    lookahead_pause=1,
    reduction_interval=2,
    cache_bytes=0,
    longest_clause=3,
    longest_unchained=2,
    links_per_var=3,
    least_holes=2,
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
        lookahead_pause=rng.choice((0, 1000)),
        eager_rate=rng.choice((-1, 0.5, 2, 2)),
        cache_bytes=rng.choice((0, 1 << 30)),
        longest_clause=rng.choice((3, 100)),
        first_budget=rng.choice((40, 2000, 10**7)),
        ticks_per_literal=0,
        drop_blocked=rng.random() < 0.8,
        completion=rng.random() < 0.7,
        sifting_nodes=rng.choice((0, 8, 4000)),
        least_blocked=rng.choice((0, 1, 10)),
        enumeration_interval=2,
        oracle_patience=rng.choice((1, 10**7)),
        parity_pause=rng.choice((0, 3)),
        least_group=rng.choice((3, 4, 64)),
        symmetry=rng.random() < 0.8,
        least_probed=rng.choice((0, 8)),
        probed_freedom=rng.choice((0.5, 1)),
        least_guarded=rng.choice((1, 300, 300)),
        case_depth=rng.choice((1, 2)),
        cover_density=rng.choice((0, 4)),
        bit_ticks=rng.choice((0, 0, 10, 10**6)),
        first_duel=0,
        least_component=rng.choice((3, 64)),
        always_bits=rng.random() < 0.5,
    )
    if rng.random() < 0.5:
        tuning = tuning._replace(twin_stake=0)
    if rng.random() < 0.3:
        tuning = racing_for_parts(tuning, rng)
    options = Options(rng.choice(KERNELIZE_MODES), rng.choice(HEURISTICS), rng.random() < 0.5, tuning)
    return options._replace(**fixed)


def racing_for_parts(tuning, rng):
    """Covers then win some races for a search's components, and lose others."""
    turn, share = rng.choice((30, 300, 2000)), rng.choice((3, 30, 1000))
    return tuning._replace(cover_density=0, part_patience=0, part_turn=turn, part_share=share)


def session(clauses, n, options, **task):
    return Session(Formula(clauses, n, **task), options, Monitor(lambda text: None))


def first_plan(schedule):
    schedule.make_first_plan()
    return schedule.plan


def result_of(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def favouring(style):
    """Gives a style the first turn of each round and most of the workers. Small formulas would else end too soon."""
    usual_turns = policy._turns

    def turns(known):
        own = [lane for lane in known.lanes if lane.name.style == style]
        if known.has_workers:
            return usual_turns(known) + [(lane, 50 * known.budget) for lane in own]
        return [(lane, known.budget) for lane in own] + usual_turns(known)

    return mock.patch.object(policy, "_turns", turns)


@contextmanager
def simplifying_first():
    """No lane runs in the first round, so that symmetry and the oracle's techniques see a small formula at all."""
    usual_turns = policy._turns
    with (
        mock.patch.object(policy, "_turns", lambda known: usual_turns(known) if known.round > 1 else []),
        mock.patch.object(policy, "is_worth_symmetry", lambda _, tuning: tuning.symmetry),
    ):
        yield


@contextmanager
def counting_the_original():
    """Its lanes alone run, in its chained form if it has one."""
    usual_turns = policy._turns

    def turns(known):
        side = [(lane, known.budget) for lane in known.lanes if lane.is_side and lane.name.style in SEARCHES]
        return side or usual_turns(known)

    with (
        mock.patch.object(policy, "_turns", turns),
        mock.patch.object(policy, "is_much_narrower", lambda *_: True),
        mock.patch.object(policy, "can_order_original", lambda *_: True),
        mock.patch.object(policy, "needs_no_trial", lambda *_: False),
        simplifying_first(),
    ):
        yield


def suited(options, style):
    """Options under which a style has a lane and its levers fire, if the formula allows that at all."""
    tuning = options.tuning._replace(cover_density=0, least_probed=0, probed_freedom=1, guarded_share=0, case_depth=1)
    tuning = tuning._replace(least_guarded=1 if style == CASES else 300, least_component=2)
    preprocess = style in (CASES, COMPONENTS) or (options.preprocess and style != COVERS)
    return options._replace(heuristic="auto", preprocess=preprocess, tuning=tuning)
